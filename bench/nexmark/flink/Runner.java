import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ArrayNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.TableResult;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;

/** Runs SQL on a Flink cluster inside this process: one JSON request per line in, one JSON answer per line out. */
public class Runner {
    static final ObjectMapper JSON = new ObjectMapper();

    public static void main(String[] args) throws Exception {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = in.readLine(); line != null; line = in.readLine()) {
            JsonNode request = JSON.readTree(line);
            ObjectNode answer = JSON.createObjectNode().set("id", request.get("id"));
            try {
                run(request, answer);
            } catch (Exception error) {
                Throwable cause = error;
                while (cause.getCause() != null) cause = cause.getCause();
                answer.put("error", cause.toString());
            }
            System.out.println(answer);
        }
        System.exit(0);
    }

    private static void run(JsonNode request, ObjectNode answer) throws Exception {
        Configuration config = new Configuration();
        request.get("settings").fields().forEachRemaining(entry -> config.setString(entry.getKey(), entry.getValue().asText()));
        TableEnvironment env = TableEnvironment.create(EnvironmentSettings.newInstance().withConfiguration(config).build());
        for (JsonNode statement : request.get("setUp")) env.executeSql(statement.asText());

        String sql = request.get("sql").asText();
        switch (request.get("wanted").asText()) {
            case "plan" -> answer.put("plan", env.explainSql(sql));
            case "changes" -> collect(env.executeSql(sql), answer.putArray("changes"));
            default -> {
                System.gc();
                measure(env.executeSql(sql), answer.putObject("usage"));
            }
        }
    }

    private static void collect(TableResult result, ArrayNode changes) {
        result.collect().forEachRemaining((Row row) -> {
            boolean adds = row.getKind() == RowKind.INSERT || row.getKind() == RowKind.UPDATE_AFTER;
            ArrayNode values = changes.addObject().put("adds", adds).putArray("values");
            for (int i = 0; i < row.getArity(); i++) values.add(row.getField(i) == null ? "" : row.getField(i).toString());
        });
    }

    /** The job has been planned and submitted, so neither that nor starting the cluster is counted. */
    private static void measure(TableResult submitted, ObjectNode usage) throws Exception {
        long start = System.nanoTime();
        long cpuAtStart = cpuMillis();
        submitted.await();
        usage.put("wallSeconds", (System.nanoTime() - start) / 1e9);
        usage.put("cpuSeconds", (cpuMillis() - cpuAtStart) / 1e3);
        String peak = Files.readString(Path.of("/proc/self/status")).split("VmHWM:\\s*")[1].split(" ")[0];
        usage.put("peakMegabytes", Long.parseLong(peak) * 1024 / 1e6);
    }

    private static long cpuMillis() {
        return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis();
    }
}
