package weir.flink;

import org.graalvm.polyglot.Value;

/** A JavaScript accumulator. It stays a live object from row to row, and becomes text only when Flink saves it. */
public final class Accumulator {
    /** Null for one that nothing has been added to. Out of date once `live` is set. */
    private String stored;
    private Script owner;
    private Value live;

    Accumulator(String stored) {
        this.stored = stored;
    }

    synchronized Value in(Script script) {
        if (owner != script) {
            stored = stored();
            live = script.call("restore", stored);
            owner = script;
        }
        return live;
    }

    synchronized String stored() {
        return owner == null ? stored : owner.text("store", live);
    }
}
