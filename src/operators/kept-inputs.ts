import { type Key, rowOfKey } from '../../core/key.ts';
import type { Accumulator, InputKeeper } from '../codegen/accumulators.ts';
import type { Measure } from '../plan/nodes.ts';
import type { MapState } from '../state/state.ts';

/**
 * Counts how often a measure has been given each value. That is what DISTINCT needs, and what lets a
 * measure be recomputed when it cannot take a value back, or cannot merge.
 *
 *   MAX(x):   in  +3 +5 +5 -5 -5
 *             max  3  5  5  5  3
 */
export class KeptInputs implements InputKeeper {
  private readonly measure: Measure;
  private readonly offset: number;
  /** In the order of the measure's `firstBy`, if it has one. */
  private readonly counts: MapState<number>;
  private readonly canRemove: boolean;

  constructor(measure: Measure, offset: number, counts: MapState<number>) {
    this.measure = measure;
    this.offset = offset;
    this.counts = counts;
    this.canRemove = measure.implementation.folds.every((fold) => fold.remove !== undefined);
  }

  add(accumulator: Accumulator, group: Key, args: Key): void {
    const count = this.counts.get(group, args) ?? 0;
    this.counts.set(group, args, count + 1);
    if (count === 0 || !this.measure.distinct) this.fold('add', accumulator, args);
  }

  remove(accumulator: Accumulator, group: Key, args: Key): void {
    const count = this.counts.get(group, args);
    if (count === undefined) return;
    if (count === 1) this.counts.delete(group, args);
    else this.counts.set(group, args, count - 1);

    if (count > 1 && this.measure.distinct) return;
    if (this.canRemove) this.fold('remove', accumulator, args);
    else this.recompute(accumulator, [group]);
  }

  /** Starts the measure afresh from the inputs of these groups together. */
  recompute(accumulator: Accumulator, groups: readonly Key[]): void {
    const { distinct, implementation } = this.measure;
    implementation.folds.forEach((fold, index) => (accumulator[this.offset + index] = fold.initial()));
    const seen = distinct ? new Set<Key>() : undefined;
    for (const group of groups) {
      for (const [args, count] of this.counts.entries(group)) {
        if (implementation.firstBy !== undefined) {
          this.fold('add', accumulator, args);
          break;
        }
        if (seen?.has(args) === true) continue;
        seen?.add(args);
        for (let left = distinct ? 1 : count; left > 0; left--) this.fold('add', accumulator, args);
      }
    }
  }

  clear(group: Key): void {
    this.counts.clear(group);
  }

  private fold(step: 'add' | 'remove', accumulator: Accumulator, args: Key): void {
    const values = rowOfKey(args, this.measure.args.length);
    let position = this.offset;
    for (const fold of this.measure.implementation.folds) {
      accumulator[position] = fold[step]?.(accumulator[position], ...values) ?? null;
      position++;
    }
  }
}
