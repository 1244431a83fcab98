package weir.flink;

import java.lang.reflect.Field;
import java.time.ZoneId;
import org.graalvm.polyglot.Context;
import org.graalvm.polyglot.Engine;
import org.graalvm.polyglot.PolyglotException;
import org.graalvm.polyglot.Source;
import org.graalvm.polyglot.Value;

/**
 * One function in a JavaScript context of its own, as bridge/runtime.ts loads it. Calls are synchronized, because a
 * checkpoint's thread asks for the stored form of accumulators while the task's thread goes on.
 */
final class Script implements AutoCloseable {
    /** Shared, so that code is parsed once, and closed with its last script, so that the job's classes can go. */
    private static Engine engine;
    private static int openScripts;

    private final Context context;
    private final Value function;

    Script(Definition definition) {
        context = newContext(ZoneId.of(definition.zone()));
        try {
            context.eval(Source.newBuilder("js", definition.runtime(), "weir.js").buildLiteral());
            Value module = context.eval(Source.newBuilder("js", definition.module(), "udf.js").buildLiteral());
            function = context.getBindings("js").getMember("weir$load").execute(definition.binding(), module);
        } catch (PolyglotException error) {
            close();
            throw failure(error);
        }
    }

    synchronized Value call(String method, Object... arguments) {
        try {
            return function.invokeMember(method, arguments);
        } catch (PolyglotException error) {
            throw failure(error);
        }
    }

    synchronized String text(String method, Object... arguments) {
        return call(method, arguments).asString();
    }

    /** Runs `open` or `close`. They return promises, which the engine settles when a call ends. */
    void await(String method) {
        call(method);
        call("settle");
    }

    void closeFunction() {
        try (this) {
            await("close");
        }
    }

    @Override
    public synchronized void close() {
        context.close();
        release();
    }

    private static synchronized Context newContext(ZoneId zone) {
        if (openScripts == 0) {
            preventShutdownHook();
            engine = Engine.newBuilder("js").option("engine.WarnInterpreterOnly", "false").build();
        }
        Context context = Context.newBuilder("js").engine(engine).timeZone(zone).build();
        openScripts++;
        return context;
    }

    /**
     * The hook that closes forgotten engines would keep each job's classes for as long as the TaskManager lives, and
     * its metaspace would be full after a few jobs. There is no option for it, which is why GraalJS's version is pinned.
     */
    private static void preventShutdownHook() {
        try {
            Field isInstalled = Engine.class.getDeclaredField("shutdownHookInitialized");
            isInstalled.setAccessible(true);
            isInstalled.setBoolean(null, true);
        } catch (ReflectiveOperationException error) {
            throw new IllegalStateException("this is not the version of GraalJS that the bridge was built for", error);
        }
    }

    private static synchronized void release() {
        if (--openScripts == 0) engine.close();
    }

    /** The engine's exception cannot be serialized, and Flink sends a task's failure to the JobManager. */
    private static RuntimeException failure(PolyglotException error) {
        return new FunctionException(String.valueOf(error.getMessage()).replaceFirst("^WeirError: ", ""));
    }

    static final class FunctionException extends RuntimeException {
        private static final long serialVersionUID = 1L;

        FunctionException(String message) {
            super(message);
        }
    }
}
