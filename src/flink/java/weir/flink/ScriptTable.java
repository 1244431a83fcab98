package weir.flink;

import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.table.catalog.DataTypeFactory;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.TableFunction;
import org.apache.flink.table.types.inference.TypeInference;

public final class ScriptTable extends TableFunction<Object> {
    private static final long serialVersionUID = 1L;

    private final Definition definition;
    private transient Script script;

    ScriptTable(Definition definition) {
        this.definition = definition;
    }

    public void eval(Object... values) {
        for (JsonNode row : Wire.parse(script.text("evaluate", definition.arguments(values)))) {
            collect(definition.result(row));
        }
    }

    @Override
    public TypeInference getTypeInference(DataTypeFactory types) {
        return definition.typeInference().build();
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
