import { plural, WeirError } from '../../core/errors.ts';
import { SETTINGS } from '../../core/settings.ts';
import type { DeclaredState } from '../state/backend.ts';

const CHUNKS_BETWEEN_LOOKS = 8;
const MEGABYTE = 1 << 20;
/** The part of V8's limit that is set aside for young objects, and that state therefore cannot fill. */
const YOUNG_GENERATION_BYTES = 48 * MEGABYTE;
const WARNING_SHARE = 0.7;

const ADVICE = `bound it with SET '${SETTINGS.stateTtl.key}' = '1 d', or move it off the heap with SET '${SETTINGS.stateBackend.key}' = 'disk'`;

/** Warns, once, before V8 ends the process for lack of memory. */
export class HeapWatch {
  private readonly states: readonly DeclaredState[];
  private readonly warn: (message: string) => void;
  private chunksLeft = CHUNKS_BETWEEN_LOOKS;

  constructor(states: readonly DeclaredState[], warn: (message: string) => void) {
    this.states = states;
    this.warn = warn;
  }

  afterChunk(): void {
    if (--this.chunksLeft > 0) return;
    this.chunksLeft = CHUNKS_BETWEEN_LOOKS;
    const statistics = process.getBuiltinModule('node:v8').getHeapStatistics();
    const limit = Math.max(
      statistics.heap_size_limit - YOUNG_GENERATION_BYTES,
      statistics.heap_size_limit / 4,
    );
    if (statistics.used_heap_size < limit * WARNING_SHARE) return;
    const largest = this.largest();
    // Otherwise it is not this job's state that fills the heap.
    if (largest === undefined) return;
    this.chunksLeft = Infinity;
    const [used, most] = [statistics.used_heap_size, limit].map((bytes) => Math.round(bytes / MEGABYTE));
    this.warn(`the heap is nearly full (${used} of ${most} MB). ${largest}: ${ADVICE}`);
  }

  /** A Map holds about 16.7 million entries, however large the heap. */
  explain(error: unknown): unknown {
    if (!(error instanceof RangeError && /^(Map|Set) maximum size/.test(error.message))) return error;
    const message = `a state has more entries than the heap can index. ${this.largest() ?? ''}`;
    return new WeirError('DATA', message, { help: ADVICE });
  }

  private largest(): string | undefined {
    const [largest] = this.states
      .filter(({ declaration }) => declaration.bookkeeping === undefined)
      .map((state) => ({ ...state.declaration, entries: state.entriesOnHeap() }))
      .filter(({ entries }) => entries >= 1000)
      .sort((a, b) => b.entries * (b.values.length + 2) - a.entries * (a.values.length + 2));
    return largest && `The largest state is \`${largest.name}\`, with ${plural(largest.entries, 'key')}`;
  }
}
