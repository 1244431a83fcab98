/** A run that ends sooner is spared loading the module, and workers have started with the flags that their code cache needs. */
const DELAY_MS = 300;

/**
 * V8 is tuned for pages, whose heaps do not grow for long. A job's state does, and each full collection walks all of it,
 * so the heap may triple before the next. The library leaves a program's flags alone.
 */
export function tuneHeapSoon(): void {
  const tune = (): void =>
    process.getBuiltinModule('node:v8').setFlagsFromString('--heap-growing-percent=200');
  setTimeout(tune, DELAY_MS).unref();
}
