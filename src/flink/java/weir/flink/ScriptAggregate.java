package weir.flink;

import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.catalog.DataTypeFactory;
import org.apache.flink.table.functions.AggregateFunction;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.types.inference.TypeInference;
import org.apache.flink.table.types.inference.TypeStrategies;

/** It always has `retract` and `merge`: where the user's function lacks one, the runtime keeps the inputs. */
public final class ScriptAggregate extends AggregateFunction<Object, Accumulator> {
    private static final long serialVersionUID = 1L;

    private final Definition definition;
    private transient Script script;

    ScriptAggregate(Definition definition) {
        this.definition = definition;
    }

    @Override
    public Accumulator createAccumulator() {
        return new Accumulator(null);
    }

    public void accumulate(Accumulator accumulator, Object... values) {
        script.call("accumulate", accumulator.in(script), definition.arguments(values));
    }

    public void retract(Accumulator accumulator, Object... values) {
        script.call("retract", accumulator.in(script), definition.arguments(values));
    }

    public void merge(Accumulator accumulator, Iterable<Accumulator> others) {
        for (Accumulator other : others) script.call("merge", accumulator.in(script), other.in(script));
    }

    @Override
    public Object getValue(Accumulator accumulator) {
        return definition.result(Wire.parse(script.text("result", accumulator.in(script))));
    }

    @Override
    public TypeInference getTypeInference(DataTypeFactory types) {
        return definition
                .typeInference()
                .accumulatorTypeStrategy(
                        TypeStrategies.explicit(DataTypes.RAW(Accumulator.class, new AccumulatorSerializer())))
                .build();
    }

    @Override
    public boolean isDeterministic() {
        return definition.isDeterministic();
    }

    @Override
    public void open(FunctionContext context) {
        if (script == null) script = definition.open();
    }

    @Override
    public void close() {
        Script opened = script;
        script = null;
        if (opened != null) opened.closeFunction();
    }
}
