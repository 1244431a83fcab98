import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.functions.ScalarFunction;

/** The UDF of q14, on Flink's own strings so that nothing is converted. The letter is ASCII. */
public class CountChar extends ScalarFunction {
    public Integer eval(@DataTypeHint("STRING") StringData text, @DataTypeHint("STRING") StringData letter) {
        byte wanted = letter.toBytes()[0];
        int count = 0;
        for (byte b : text.toBytes()) if (b == wanted) count++;
        return count;
    }
}
