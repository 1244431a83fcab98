import { elapsedMs } from '../../../core/clock.ts';
import type { PhysicalNode } from '../../plan/physical.ts';
import type { DeclaredState } from '../../state/backend.ts';

/** Counting walks the keys of maps, so a large state is counted less often. */
const SHARE_OF_TIME = 0.005;
const FREE_MS = 1;

/** How many entries each operator's keyed state has on the heap. */
export class StateSizes {
  private readonly states: readonly DeclaredState[];
  private readonly ids: ReadonlyMap<PhysicalNode, string>;
  private sizes = new Map<string, number>();
  private nextCount = 0;

  constructor(states: readonly DeclaredState[], ids: ReadonlyMap<PhysicalNode, string>) {
    this.states = states;
    this.ids = ids;
  }

  /** By the operator's id. */
  current(): ReadonlyMap<string, number> {
    const start = elapsedMs();
    if (start < this.nextCount) return this.sizes;
    this.sizes = new Map();
    for (const [{ node, stateName }, id] of this.ids) {
      if (stateName === undefined || node.kind === 'scan') continue;
      const counts = this.statesOf(stateName).map((state) => state.entriesOnHeap());
      if (counts.length > 0)
        this.sizes.set(
          id,
          counts.reduce((total, count) => total + count),
        );
    }
    const spent = elapsedMs() - start;
    this.nextCount = spent < FREE_MS ? 0 : start + spent / SHARE_OF_TIME;
    return this.sizes;
  }

  private statesOf(owner: string): DeclaredState[] {
    return this.states.filter(
      ({ kind, declaration: { name, bookkeeping } }) =>
        kind !== 'cell' && bookkeeping === undefined && (name === owner || name.startsWith(`${owner}: `)),
    );
  }
}
