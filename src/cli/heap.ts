/** A run that ends sooner is spared loading the module, and workers have started with the flags that their code cache needs. */
const DELAY_MS = 300;

/**
 * V8 is tuned for pages, which have idle cores and whose heaps do not grow for long. A job's state does, and each full
 * collection walks all of it, so the heap may triple before the next. Helper threads save a short collection little
 * time, at much CPU, and stall it when the job has every core.
 */
const FLAGS = '--heap-growing-percent=200 --no-parallel-scavenge';

/** The library leaves a program's flags alone. */
export function tuneHeapSoon(): void {
  setTimeout(() => process.getBuiltinModule('node:v8').setFlagsFromString(FLAGS), DELAY_MS).unref();
}
