package weir.flink;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.SimpleTypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.base.TypeSerializerSingleton;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.apache.flink.types.StringValue;

/** Flink's savepoints name this class, its snapshot and Accumulator, so all three keep their names. */
public final class AccumulatorSerializer extends TypeSerializerSingleton<Accumulator> {
    private static final long serialVersionUID = 1L;

    @Override
    public void serialize(Accumulator accumulator, DataOutputView target) throws IOException {
        StringValue.writeString(accumulator.stored(), target);
    }

    @Override
    public Accumulator deserialize(DataInputView source) throws IOException {
        return new Accumulator(StringValue.readString(source));
    }

    @Override
    public Accumulator deserialize(Accumulator reuse, DataInputView source) throws IOException {
        return deserialize(source);
    }

    @Override
    public Accumulator createInstance() {
        return new Accumulator(null);
    }

    @Override
    public Accumulator copy(Accumulator from) {
        return new Accumulator(from.stored());
    }

    @Override
    public Accumulator copy(Accumulator from, Accumulator reuse) {
        return copy(from);
    }

    @Override
    public void copy(DataInputView source, DataOutputView target) throws IOException {
        StringValue.copyString(source, target);
    }

    @Override
    public boolean isImmutableType() {
        return false;
    }

    @Override
    public int getLength() {
        return -1;
    }

    @Override
    public TypeSerializerSnapshot<Accumulator> snapshotConfiguration() {
        return new Snapshot();
    }

    public static final class Snapshot extends SimpleTypeSerializerSnapshot<Accumulator> {
        public Snapshot() {
            super(AccumulatorSerializer::new);
        }
    }
}
