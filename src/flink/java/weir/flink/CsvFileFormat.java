package weir.flink;

import java.util.List;
import java.util.Set;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.ConfigOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.impl.StreamFormatAdapter;
import org.apache.flink.connector.file.src.reader.BulkFormat;
import org.apache.flink.connector.file.table.factories.BulkReaderFormatFactory;
import org.apache.flink.connector.file.table.format.BulkDecodingFormat;
import org.apache.flink.formats.csv.CsvFormatOptions;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.factories.DynamicTableFactory;
import org.apache.flink.table.factories.FactoryUtil;
import org.apache.flink.table.types.DataType;

/** The format 'weir-csv': Flink's 'csv', for files with a header and the other layouts that Weir detects. */
public final class CsvFileFormat implements BulkReaderFormatFactory {
    /** The header, and any title above it. */
    static final ConfigOption<Integer> SKIP_LINES = ConfigOptions.key("skip-lines").intType().defaultValue(0);
    /** For each column, which field holds it. */
    static final ConfigOption<List<Integer>> PLACES = ConfigOptions.key("places").intType().asList().noDefaultValue();
    /** How many fields a record has. */
    static final ConfigOption<Integer> WIDTH = ConfigOptions.key("width").intType().noDefaultValue();
    static final ConfigOption<Boolean> PADDED =
            ConfigOptions.key("space-after-delimiter").booleanType().defaultValue(false);
    static final ConfigOption<Boolean> TRAILING =
            ConfigOptions.key("trailing-delimiter").booleanType().defaultValue(false);

    @Override
    public BulkDecodingFormat<RowData> createDecodingFormat(DynamicTableFactory.Context table, ReadableConfig options) {
        FactoryUtil.validateFactoryOptions(this, options);
        return new BulkDecodingFormat<>() {
            @Override
            public BulkFormat<RowData, FileSourceSplit> createRuntimeDecoder(
                    DynamicTableSource.Context context, DataType type) {
                return new StreamFormatAdapter<>(new CsvRecords(options, type, context.createTypeInformation(type)));
            }

            @Override
            public ChangelogMode getChangelogMode() {
                return ChangelogMode.insertOnly();
            }
        };
    }

    @Override
    public String factoryIdentifier() {
        return "weir-csv";
    }

    @Override
    public Set<ConfigOption<?>> requiredOptions() {
        return Set.of();
    }

    @Override
    public Set<ConfigOption<?>> optionalOptions() {
        return Set.of(
                SKIP_LINES,
                PLACES,
                WIDTH,
                PADDED,
                TRAILING,
                CsvFormatOptions.FIELD_DELIMITER,
                CsvFormatOptions.QUOTE_CHARACTER,
                CsvFormatOptions.DISABLE_QUOTE_CHARACTER,
                CsvFormatOptions.ALLOW_COMMENTS,
                CsvFormatOptions.IGNORE_PARSE_ERRORS,
                CsvFormatOptions.ARRAY_ELEMENT_DELIMITER,
                CsvFormatOptions.NULL_LITERAL,
                CsvFormatOptions.WRITE_BIGDECIMAL_IN_SCIENTIFIC_NOTATION);
    }
}
