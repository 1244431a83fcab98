import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.connector.source.LookupTableSource;
import org.apache.flink.table.connector.source.lookup.LookupFunctionProvider;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.LookupFunction;

/** Flink's filesystem connector has no lookups, so q13 gets its (BIGINT, STRING) file from this hash table. */
public class CsvLookup implements DynamicTableSourceFactory {
    public String factoryIdentifier() {
        return "csv-lookup";
    }

    public Set<ConfigOption<?>> requiredOptions() {
        return Set.of();
    }

    public Set<ConfigOption<?>> optionalOptions() {
        return Set.of();
    }

    public DynamicTableSource createDynamicTableSource(Context context) {
        return new Source(context.getCatalogTable().getOptions().get("path"));
    }

    record Source(String path) implements LookupTableSource {
        public LookupRuntimeProvider getLookupRuntimeProvider(LookupContext context) {
            return LookupFunctionProvider.of(new Rows(path));
        }

        public DynamicTableSource copy() {
            return this;
        }

        public String asSummaryString() {
            return path;
        }
    }

    public static class Rows extends LookupFunction {
        private final String path;
        private final Map<Long, List<RowData>> byKey = new HashMap<>();

        Rows(String path) {
            this.path = path;
        }

        @Override
        public void open(FunctionContext context) throws IOException {
            for (String line : Files.readAllLines(Path.of(path))) {
                String[] fields = line.split(",");
                long key = Long.parseLong(fields[0]);
                byKey.put(key, List.of(GenericRowData.of(key, StringData.fromString(fields[1]))));
            }
        }

        @Override
        public Collection<RowData> lookup(RowData key) {
            return byKey.getOrDefault(key.getLong(0), List.of());
        }
    }
}
