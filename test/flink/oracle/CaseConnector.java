import java.util.Map;
import java.util.Set;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.connector.sink.DynamicTableSink;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.factories.DynamicTableSinkFactory;
import org.apache.flink.table.factories.DynamicTableSourceFactory;

/** The connector that stands in for a case's tables. Its options are `changelog` and `rows`. */
public class CaseConnector implements DynamicTableSourceFactory, DynamicTableSinkFactory {
    @Override
    public DynamicTableSource createDynamicTableSource(Context context) {
        Map<String, String> options = context.getCatalogTable().getOptions();
        return new CaseSource(context.getPhysicalRowDataType(), changelog(context), options.get("rows"));
    }

    @Override
    public DynamicTableSink createDynamicTableSink(Context context) {
        return new CaseSink(context.getPhysicalRowDataType(), changelog(context));
    }

    private static ChangelogMode changelog(Context context) {
        return switch (context.getCatalogTable().getOptions().get("changelog")) {
            case "append" -> ChangelogMode.insertOnly();
            case "upsert" -> ChangelogMode.upsert(false);
            default -> ChangelogMode.all();
        };
    }

    @Override
    public String factoryIdentifier() {
        return "case";
    }

    @Override
    public Set<ConfigOption<?>> requiredOptions() {
        return Set.of();
    }

    @Override
    public Set<ConfigOption<?>> optionalOptions() {
        return Set.of();
    }
}
