package weir.flink;

import org.apache.flink.table.catalog.DataTypeFactory;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.ScalarFunction;
import org.apache.flink.table.types.inference.TypeInference;

public final class ScriptScalar extends ScalarFunction {
    private static final long serialVersionUID = 1L;

    private final Definition definition;
    private transient Script script;

    ScriptScalar(Definition definition) {
        this.definition = definition;
    }

    public Object eval(Object... values) {
        return definition.result(Wire.parse(script.text("evaluate", definition.arguments(values))));
    }

    @Override
    public TypeInference getTypeInference(DataTypeFactory types) {
        return definition.typeInference().build();
    }

    /** As in Weir, planning never calls a user's function. */
    @Override
    public boolean supportsConstantFolding() {
        return false;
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
