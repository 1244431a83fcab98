package weir.flink;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.connector.file.src.reader.SimpleStreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.formats.common.TimestampFormat;
import org.apache.flink.formats.csv.CsvFormatOptions;
import org.apache.flink.formats.json.JsonToRowDataConverters;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.MappingIterator;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ArrayNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.BooleanNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.NullNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.TextNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.dataformat.csv.CsvMapper;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.dataformat.csv.CsvParser;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.dataformat.csv.CsvSchema;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.binary.BinaryStringData;
import org.apache.flink.table.data.binary.BinaryStringDataUtil;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.LogicalTypeFamily;
import org.apache.flink.table.types.logical.RowType;

/**
 * Finds each column's field in a file's records, and leaves its conversion to Flink. The JSON format's converters read
 * text as the CSV format's do, and unlike those they are public.
 */
final class CsvRecords extends SimpleStreamFormat<RowData> {
    private static final long serialVersionUID = 1L;

    private final Configuration options;
    private final RowType type;
    private final TypeInformation<RowData> producedType;
    private final int[] places;
    private final int width;
    private final boolean mayTrail;
    private final boolean ignoresErrors;
    private final String nullLiteral;
    private final Pattern elementDelimiter;
    private final JsonToRowDataConverters.JsonToRowDataConverter converter;

    CsvRecords(ReadableConfig options, DataType rowType, TypeInformation<RowData> producedType) {
        this.options = Configuration.fromMap(options.toMap());
        this.producedType = producedType;
        type = (RowType) rowType.getLogicalType();
        places = options.getOptional(CsvFileFormat.PLACES)
                .map(given -> given.stream().mapToInt(Integer::intValue))
                .orElse(IntStream.range(0, type.getFieldCount()))
                .toArray();
        width = options.getOptional(CsvFileFormat.WIDTH).orElse(places.length);
        mayTrail = options.get(CsvFileFormat.TRAILING);
        ignoresErrors = options.get(CsvFormatOptions.IGNORE_PARSE_ERRORS);
        nullLiteral = options.get(CsvFormatOptions.NULL_LITERAL);
        elementDelimiter = Pattern.compile(options.get(CsvFormatOptions.ARRAY_ELEMENT_DELIMITER), Pattern.LITERAL);
        converter = new JsonToRowDataConverters(false, ignoresErrors, TimestampFormat.SQL).createRowConverter(type);
    }

    @Override
    public Reader<RowData> createReader(Configuration config, FSDataInputStream stream) throws IOException {
        BufferedReader text = new BufferedReader(new InputStreamReader(stream, StandardCharsets.UTF_8.newDecoder()));
        text.mark(1);
        if (text.read() != '\uFEFF') text.reset();
        for (int i = 0; i < options.get(CsvFileFormat.SKIP_LINES); i++) text.readLine();
        CsvSchema schema = schema();
        boolean isPadded = options.get(CsvFileFormat.PADDED);
        MappingIterator<String[]> records = new CsvMapper()
                .enable(CsvParser.Feature.WRAP_AS_ARRAY)
                .readerFor(String[].class)
                .with(schema)
                .readValues(isPadded ? new UnpaddedText(text, schema.getColumnSeparator(), schema.getQuoteChar()) : text);
        return new Reader<>() {
            @Override
            public RowData read() throws IOException {
                while (records.hasNextValue()) {
                    RowData row = rowOf(records.nextValue());
                    if (row != null) return row;
                }
                return null;
            }

            @Override
            public void close() throws IOException {
                text.close();
            }
        };
    }

    @Override
    public TypeInformation<RowData> getProducedType() {
        return producedType;
    }

    private CsvSchema schema() {
        CsvSchema schema = CsvSchema.emptySchema()
                .withColumnSeparator(options.get(CsvFormatOptions.FIELD_DELIMITER).charAt(0))
                .withAllowComments(options.get(CsvFormatOptions.ALLOW_COMMENTS));
        if (options.get(CsvFormatOptions.DISABLE_QUOTE_CHARACTER)) return schema.withoutQuoteChar();
        return schema.withQuoteChar(options.get(CsvFormatOptions.QUOTE_CHARACTER).charAt(0));
    }

    /** Null for a record that is no row. */
    private RowData rowOf(String[] fields) throws IOException {
        boolean isBlank = Arrays.stream(fields).allMatch(width > 1 ? String::isBlank : String::isEmpty);
        if (isBlank) return null;
        boolean trails = mayTrail && fields.length == width + 1 && fields[width].isBlank();
        int count = trails ? width : fields.length;
        if (count != width && !ignoresErrors) {
            throw new IOException("a CSV record has " + count + " fields for " + width + ": " + Arrays.asList(fields));
        }
        if (count > width) return null;

        ObjectNode record = Wire.JSON.createObjectNode();
        for (int column = 0; column < places.length; column++) {
            int place = places[column];
            String field = place < count ? fields[place] : null;
            record.set(type.getFields().get(column).getName(), nodeOf(field, type.getTypeAt(column)));
        }
        return (RowData) converter.convert(record);
    }

    private JsonNode nodeOf(String field, LogicalType fieldType) {
        if (field == null || field.equals(nullLiteral)) return NullNode.instance;
        if (fieldType.isAnyOf(LogicalTypeFamily.CHARACTER_STRING, LogicalTypeFamily.BINARY_STRING)) {
            return TextNode.valueOf(field);
        }
        if (field.isBlank()) return NullNode.instance;
        return switch (fieldType.getTypeRoot()) {
            case ARRAY -> elementsOf(field, fieldType.getChildren().get(0));
            case ROW -> fieldsOf(field, (RowType) fieldType);
            case BOOLEAN -> truthOf(field.strip());
            case TIMESTAMP_WITHOUT_TIME_ZONE, TIMESTAMP_WITH_LOCAL_TIME_ZONE ->
                    TextNode.valueOf(field.strip().replace('T', ' '));
            default -> TextNode.valueOf(field.strip());
        };
    }

    private JsonNode elementsOf(String field, LogicalType elementType) {
        ArrayNode elements = Wire.JSON.createArrayNode();
        for (String part : elementDelimiter.split(field, -1)) elements.add(nodeOf(part, elementType));
        return elements;
    }

    private JsonNode fieldsOf(String field, RowType rowType) {
        String[] parts = elementDelimiter.split(field, -1);
        if (parts.length != rowType.getFieldCount()) {
            if (ignoresErrors) return NullNode.instance;
            throw new IllegalArgumentException("'" + field + "' is not a " + rowType.asSummaryString());
        }
        ObjectNode row = Wire.JSON.createObjectNode();
        for (int i = 0; i < parts.length; i++) {
            row.set(rowType.getFieldNames().get(i), nodeOf(parts[i], rowType.getTypeAt(i)));
        }
        return row;
    }

    /** As CAST reads it. Flink's CSV format takes every word but `true` for FALSE. */
    private JsonNode truthOf(String field) {
        try {
            return BooleanNode.valueOf(BinaryStringDataUtil.toBoolean(BinaryStringData.fromString(field)));
        } catch (RuntimeException error) {
            if (ignoresErrors) return NullNode.instance;
            throw error;
        }
    }
}
