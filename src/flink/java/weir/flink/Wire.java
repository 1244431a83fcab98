package weir.flink;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.Instant;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.StreamReadConstraints;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ArrayNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.JsonNodeFactory;
import org.apache.flink.table.data.ArrayData;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.GenericArrayData;
import org.apache.flink.table.data.GenericMapData;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.MapData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.types.logical.IntType;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.utils.LogicalTypeChecks;

/**
 * Flink's internal values as Weir's, in the JSON that wire.ts describes. It only changes units and containers:
 * what users' code sees is decided in JavaScript, by the same code as in Weir.
 */
final class Wire {
    static final ObjectMapper JSON = new ObjectMapper();
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final int SAFE_BITS = 53;

    static {
        JSON.getFactory()
                .setStreamReadConstraints(
                        StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build());
    }

    private Wire() {}

    static JsonNode parse(String json) {
        try {
            return JSON.readTree(json);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static JsonNode write(Object value, LogicalType type) {
        if (value == null) return NODES.nullNode();
        return switch (type.getTypeRoot()) {
            case BOOLEAN -> NODES.booleanNode((Boolean) value);
            case TINYINT, SMALLINT, INTEGER, BIGINT, DATE, TIME_WITHOUT_TIME_ZONE, INTERVAL_YEAR_MONTH,
                    INTERVAL_DAY_TIME -> writeExact(BigInteger.valueOf(((Number) value).longValue()));
            case FLOAT, DOUBLE -> writeFloating(((Number) value).doubleValue());
            case DECIMAL -> writeExact(((DecimalData) value).toBigDecimal().unscaledValue());
            case CHAR, VARCHAR -> NODES.textNode(value.toString());
            case BINARY, VARBINARY -> NODES.objectNode().put("bytes", HexFormat.of().formatHex((byte[]) value));
            case TIMESTAMP_WITHOUT_TIME_ZONE, TIMESTAMP_WITH_LOCAL_TIME_ZONE ->
                    writeTimestamp((TimestampData) value, type);
            case ARRAY -> writeArray((ArrayData) value, type.getChildren().get(0));
            case MAP, MULTISET -> writeMap((MapData) value, type);
            case ROW -> writeRow((RowData) value, type.getChildren());
            default -> throw unknown(type);
        };
    }

    static ArrayNode writeRow(RowData row, List<LogicalType> types) {
        ArrayNode fields = NODES.arrayNode();
        for (int i = 0; i < types.size(); i++) {
            LogicalType type = types.get(i);
            fields.add(write(RowData.createFieldGetter(type.copy(true), i).getFieldOrNull(row), type));
        }
        return fields;
    }

    static Object read(JsonNode node, LogicalType type) {
        if (node.isNull()) return null;
        return switch (type.getTypeRoot()) {
            case BOOLEAN -> node.booleanValue();
            case TINYINT -> (byte) node.intValue();
            case SMALLINT -> node.shortValue();
            case INTEGER, DATE, TIME_WITHOUT_TIME_ZONE, INTERVAL_YEAR_MONTH -> node.intValue();
            case BIGINT, INTERVAL_DAY_TIME -> readExact(node).longValueExact();
            case FLOAT -> (float) readFloating(node);
            case DOUBLE -> readFloating(node);
            case DECIMAL -> readDecimal(node, type);
            case CHAR, VARCHAR -> StringData.fromString(node.textValue());
            case BINARY, VARBINARY -> HexFormat.of().parseHex(node.get("bytes").textValue());
            case TIMESTAMP_WITHOUT_TIME_ZONE, TIMESTAMP_WITH_LOCAL_TIME_ZONE -> readTimestamp(node, type);
            case ARRAY -> readArray(node, type.getChildren().get(0));
            case MAP, MULTISET -> readMap(node, type);
            case ROW -> readRow(node, type.getChildren());
            default -> throw unknown(type);
        };
    }

    private static JsonNode writeExact(BigInteger value) {
        if (value.abs().bitLength() <= SAFE_BITS) return NODES.numberNode(value.longValue());
        return NODES.objectNode().put("bigint", value.toString());
    }

    private static BigInteger readExact(JsonNode node) {
        return node.isNumber() ? node.bigIntegerValue() : new BigInteger(node.get("bigint").textValue());
    }

    private static JsonNode writeFloating(double value) {
        if (Double.isFinite(value)) return NODES.numberNode(value);
        return NODES.objectNode().put("number", String.valueOf(value));
    }

    private static double readFloating(JsonNode node) {
        return node.isNumber() ? node.doubleValue() : Double.parseDouble(node.get("number").textValue());
    }

    private static DecimalData readDecimal(JsonNode node, LogicalType type) {
        int scale = LogicalTypeChecks.getScale(type);
        BigDecimal value = new BigDecimal(readExact(node), scale);
        return DecimalData.fromBigDecimal(value, LogicalTypeChecks.getPrecision(type), scale);
    }

    /** Weir counts milliseconds, microseconds or nanoseconds, as the precision needs. */
    private static int unitDigits(LogicalType type) {
        return Math.max(3, (LogicalTypeChecks.getPrecision(type) + 2) / 3 * 3);
    }

    private static JsonNode writeTimestamp(TimestampData time, LogicalType type) {
        BigDecimal seconds =
                BigDecimal.valueOf(time.getMillisecond(), 3).add(BigDecimal.valueOf(time.getNanoOfMillisecond(), 9));
        return writeExact(seconds.setScale(unitDigits(type), RoundingMode.FLOOR).unscaledValue());
    }

    private static TimestampData readTimestamp(JsonNode node, LogicalType type) {
        BigDecimal seconds = new BigDecimal(readExact(node), unitDigits(type));
        long nanos = seconds.remainder(BigDecimal.ONE).movePointRight(9).longValue();
        return TimestampData.fromInstant(Instant.ofEpochSecond(seconds.longValue(), nanos));
    }

    private static ArrayNode writeArray(ArrayData array, LogicalType type) {
        ArrayData.ElementGetter getter = ArrayData.createElementGetter(type.copy(true));
        ArrayNode elements = NODES.arrayNode();
        for (int i = 0; i < array.size(); i++) elements.add(write(getter.getElementOrNull(array, i), type));
        return elements;
    }

    private static ArrayData readArray(JsonNode node, LogicalType type) {
        Object[] elements = new Object[node.size()];
        for (int i = 0; i < elements.length; i++) elements[i] = read(node.get(i), type);
        return new GenericArrayData(elements);
    }

    /** A MULTISET is a map of counts. */
    private static LogicalType valueType(LogicalType map) {
        return map.getChildren().size() > 1 ? map.getChildren().get(1) : new IntType();
    }

    private static JsonNode writeMap(MapData map, LogicalType type) {
        ArrayNode keys = writeArray(map.keyArray(), type.getChildren().get(0));
        ArrayNode values = writeArray(map.valueArray(), valueType(type));
        ArrayNode entries = NODES.arrayNode();
        for (int i = 0; i < map.size(); i++) entries.addArray().add(keys.get(i)).add(values.get(i));
        return NODES.objectNode().set("map", entries);
    }

    private static MapData readMap(JsonNode node, LogicalType type) {
        Map<Object, Object> map = new LinkedHashMap<>();
        for (JsonNode entry : node.get("map")) {
            map.put(read(entry.get(0), type.getChildren().get(0)), read(entry.get(1), valueType(type)));
        }
        return new GenericMapData(map);
    }

    private static RowData readRow(JsonNode node, List<LogicalType> types) {
        GenericRowData row = new GenericRowData(types.size());
        for (int i = 0; i < types.size(); i++) row.setField(i, read(node.get(i), types.get(i)));
        return row;
    }

    private static IllegalArgumentException unknown(LogicalType type) {
        return new IllegalArgumentException("Weir has no values of type " + type.asSummaryString());
    }
}
