import { type ChangeKind, INSERT, isRetraction } from '../../core/changes.ts';
import { type Key, keyOfRow, keyOfValue, rowOfKey, valueOfKey } from '../../core/key.ts';
import { timestamp } from '../../core/types.ts';
import type { Row } from '../../core/values.ts';
import { type Accumulator, ROW_COUNT } from '../codegen/accumulators.ts';
import type { RowFunction } from '../codegen/compiler.ts';
import type { WindowAggregate as WindowAggregateNode } from '../plan/nodes.ts';
import type { CellState, Timeline } from '../state/state.ts';
import { Aggregation } from './aggregation.ts';
import { type Counters, Operator, type OperatorContext, slot } from './operator.ts';
import { timeReader, Windows } from './windows.ts';

/**
 * GROUP BY a tumbling or hopping window. Emits one insert per key when time passes a window's last
 * millisecond. A row is late, and dropped, once every window that holds it has been emitted.
 * State: an accumulator per slice and key. A row is added to one slice, however many windows share it.
 */
export class WindowAggregate extends Operator {
  private readonly windows: Windows;
  private readonly aggregation: Aggregation;
  private readonly timeOf: RowFunction<number>;
  /** Whether rows come already assigned to one window each, which is then their slice. */
  private readonly isAssigned: boolean;
  private readonly onProcessingTime: boolean;
  private readonly counters: Counters;
  /** By the end of the slice. */
  private readonly slices: Timeline<Accumulator>;
  /** Every window whose last millisecond is not after this has been emitted. */
  private readonly progress: CellState<number>;
  /** No window that has rows ends before this. */
  private nextEnd = -Infinity;
  /** The slice of the last row, while it is open: the next row is likely in it too. */
  private recentSliceStart = Infinity;
  private recentSliceEnd = -Infinity;

  constructor(node: WindowAggregateNode, context: OperatorContext) {
    super(context.output);
    const { window, placement } = node;
    const { state, stateName } = context;
    this.windows = new Windows(window);
    this.isAssigned = placement.by === 'window end';
    this.onProcessingTime = window.domain === 'processing';
    this.counters = context.counters;
    this.timeOf = timeReader(node.inputs[0], placement.column, context.compiler, context.clock);
    this.aggregation = new Aggregation(node, { merges: !this.isSliceWindow, keyOfGroup }, context);

    const keys = [slot('slice_end', timestamp(3)), ...this.aggregation.keySlots];
    this.slices = state.timeline({ name: stateName, keys, values: this.aggregation.accumulatorSlots });
    this.progress = state.cell({
      name: `${stateName}: progress`,
      keys: [],
      values: [slot('emitted', timestamp(3))],
    });
  }

  private get isSliceWindow(): boolean {
    return this.isAssigned || this.windows.size === this.windows.sliceSize;
  }

  push(kind: ChangeKind, row: Row): void {
    const time = this.isAssigned ? this.timeOf(row) - 1 : this.windows.toWallClock(this.timeOf(row));
    const slice =
      time >= this.recentSliceStart && time < this.recentSliceEnd ? this.recentSliceEnd : this.sliceOf(time);
    if (slice === undefined) return;

    const { keyOf, accumulators, kept } = this.aggregation;
    const key = keyOf(row);
    let accumulator = this.slices.edit(slice, key);
    if (accumulator === undefined) {
      accumulator = accumulators.create();
      this.slices.set(slice, key, accumulator);
      this.nextEnd = Math.min(this.nextEnd, slice);
    }
    const group = kept.length === 0 ? null : groupOf(slice, key);
    if (isRetraction(kind)) accumulators.remove(accumulator, row, group);
    else accumulators.add(accumulator, row, group);
  }

  override watermark(time: number): void {
    if (!this.onProcessingTime) this.advance(this.windows.completeThrough(time));
    this.output.watermark(time);
  }

  override tick(now: number): number {
    if (!this.onProcessingTime) return Infinity;
    // More rows can still come in the present millisecond.
    this.advance(this.windows.completeThrough(now - 1));
    return this.nextEnd === Infinity ? Infinity : Math.max(now + 1, this.windows.toInstant(this.nextEnd));
  }

  /** Flink drops the open processing-time windows when input ends. Here their rows are not lost. */
  override finish(): void {
    if (this.onProcessingTime) this.emitThrough(Infinity);
  }

  /** Undefined for a row that is late, or in a gap between windows. */
  private sliceOf(rowTime: number): number | undefined {
    const { windows } = this;
    const progress = this.progress.get() ?? -Infinity;
    // The system's clock can be set back, but processing time is never late.
    const time = this.onProcessingTime ? Math.max(rowTime, progress + 1) : rowTime;
    const slice = this.isAssigned ? windows.firstEndAfter(time) : windows.sliceEnd(time);
    if (slice - 1 > progress && windows.size >= windows.slide) {
      this.recentSliceStart = slice - windows.sliceSize;
      this.recentSliceEnd = slice;
      return slice;
    }
    const lastEnd = this.isAssigned ? slice : windows.lastEnd(time);
    if (lastEnd <= time) return undefined;
    if (lastEnd - 1 > progress) return slice;
    this.counters.late++;
    this.counters.worstLateness = Math.max(this.counters.worstLateness, progress - time);
    return undefined;
  }

  private advance(through: number): void {
    if (through <= (this.progress.get() ?? -Infinity)) return;
    if (through >= this.recentSliceEnd - 1) this.recentSliceEnd = -Infinity;
    if (through >= this.nextEnd - 1) this.emitThrough(through);
    this.progress.set(through);
  }

  private emitThrough(through: number): void {
    const { windows, slices } = this;
    let emitted = this.progress.get() ?? -Infinity;
    for (let first = slices.earliest(); first !== Infinity; first = slices.earliest()) {
      const end = this.isSliceWindow ? first : windows.firstEndAfter(Math.max(first - 1, emitted + 1));
      this.nextEnd = end;
      if (end - 1 > through) return;
      if (this.isSliceWindow) this.emitSlice(end);
      else this.emitMerged(end);
      emitted = end - 1;

      // The slices that the next window no longer holds.
      const expired = this.isSliceWindow ? end : Math.min(end, end + windows.slide - windows.size);
      for (let slice = first; slice <= expired; slice = slices.earliest()) this.clearSlice(slice);
    }
    this.nextEnd = Infinity;
  }

  private emitSlice(end: number): void {
    for (const [key, accumulator] of this.slices.entries(end)) this.emit(key, accumulator, end);
  }

  private emitMerged(end: number): void {
    const { accumulators, kept } = this.aggregation;
    const merged = new Map<Key, { total: Accumulator; groups: Key[] }>();
    for (let slice = this.slices.earliest(); slice <= end; slice = this.slices.earliest(slice + 1)) {
      for (const [key, accumulator] of this.slices.entries(slice)) {
        let window = merged.get(key);
        if (window === undefined) merged.set(key, (window = { total: accumulators.create(), groups: [] }));
        accumulators.merge(window.total, accumulator);
        if (kept.length > 0) window.groups.push(groupOf(slice, key));
      }
    }
    for (const [key, { total, groups }] of merged) {
      for (const inputs of kept) inputs.recompute(total, groups);
      this.emit(key, total, end);
    }
  }

  private emit(key: Key, accumulator: Accumulator, end: number): void {
    if (accumulator[ROW_COUNT] === 0) return;
    const { windows } = this;
    this.output.push(
      INSERT,
      this.aggregation.accumulators.result(
        key,
        accumulator,
        end - windows.size,
        end,
        windows.lastInstant(end),
      ),
    );
  }

  private clearSlice(slice: number): void {
    if (this.aggregation.kept.length > 0) {
      for (const [key] of this.slices.entries(slice)) this.aggregation.clearKeptInputs(groupOf(slice, key));
    }
    this.slices.clear(slice);
  }
}

/** Kept inputs belong to one key in one slice. */
function groupOf(slice: number, key: Key): Key {
  return keyOfRow([slice, valueOfKey(key)]);
}

function keyOfGroup(group: Key): Key {
  return keyOfValue(rowOfKey(group, 2)[1]);
}
