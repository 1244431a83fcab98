package weir.flink;

import java.io.Serializable;
import java.util.List;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ArrayNode;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.inference.InputTypeStrategies;
import org.apache.flink.table.types.inference.TypeInference;
import org.apache.flink.table.types.inference.TypeStrategies;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.utils.DataTypeUtils;

/**
 * A JavaScript function for one list of argument types. It travels to the cluster inside the job.
 *
 * @param runtime Weir's adapters and conversions
 * @param module the user's code
 * @param binding what the runtime needs to know of the call, as JSON
 * @param zone the local zone of the function's Dates
 */
record Definition(
        String runtime,
        String module,
        String binding,
        String zone,
        List<LogicalType> parameters,
        LogicalType returns,
        boolean isDeterministic)
        implements Serializable {

    TypeInference.Builder typeInference() {
        DataType[] types = parameters.stream().map(Definition::internal).toArray(DataType[]::new);
        return TypeInference.newBuilder()
                .inputTypeStrategy(InputTypeStrategies.explicitSequence(types))
                .outputTypeStrategy(TypeStrategies.explicit(internal(returns)));
    }

    Script open() {
        Script script = new Script(this);
        try {
            script.await("open");
            return script;
        } catch (RuntimeException error) {
            script.close();
            throw error;
        }
    }

    String arguments(Object[] values) {
        ArrayNode list = Wire.JSON.createArrayNode();
        for (int i = 0; i < parameters.size(); i++) list.add(Wire.write(values[i], parameters.get(i)));
        return list.toString();
    }

    Object result(JsonNode value) {
        return Wire.read(value, returns);
    }

    private static DataType internal(LogicalType type) {
        return DataTypeUtils.toInternalDataType(DataTypes.of(type));
    }
}
