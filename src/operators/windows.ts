import type { Clock } from '../../core/clock.ts';
import { floorMod } from '../../core/integer.ts';
import type { TimeZone } from '../../core/time/zone.ts';
import type { Compiler, RowFunction } from '../codegen/compiler.ts';
import { columnOf } from '../plan/build.ts';
import type { PlanNode, WindowSpec } from '../plan/nodes.ts';

/**
 * The arithmetic of tumbling and hopping windows, in wall-clock milliseconds. A window is known by its end.
 * Time is cut into slices, so that each window is a run of whole slices:
 *
 *   slices   |--|--|--|--|
 *   windows  [--------)
 *               [--------)
 */
export class Windows {
  readonly size: number;
  readonly slide: number;
  readonly sliceSize: number;
  private readonly offset: number;
  private readonly zone: TimeZone | undefined;

  constructor({ size, slide, offset, zone }: WindowSpec) {
    this.size = size;
    this.slide = slide;
    this.offset = offset;
    this.zone = zone;
    this.sliceSize = greatestCommonDivisor(size, slide);
  }

  sliceEnd(time: number): number {
    return time - floorMod(time - this.offset, this.sliceSize) + this.sliceSize;
  }

  /** The end of the first window that ends after this time. */
  firstEndAfter(time: number): number {
    return time - floorMod(time - this.offset - this.size, this.slide) + this.slide;
  }

  /** The end of the last window that starts at or before this time. If the slide exceeds the size, that may be before the time. */
  lastEnd(time: number): number {
    return time - floorMod(time - this.offset, this.slide) + this.size;
  }

  /** A window's `window_time`. */
  lastInstant(end: number): number {
    return this.toInstant(end - 1);
  }

  toWallClock(time: number): number {
    return this.zone === undefined ? time : this.zone.toWallClock(time);
  }

  toInstant(wallClock: number): number {
    return this.zone === undefined ? wallClock : this.zone.toInstant(wallClock);
  }

  /** The wall-clock time up to which nothing more can come after this watermark, even if clocks are set back. */
  completeThrough(watermark: number): number {
    if (this.zone === undefined || !Number.isFinite(watermark)) return watermark;
    return this.zone.earliestWallClockFrom(watermark + 1) - 1;
  }
}

/** Reads the time that places a row in its windows. Processing time is the moment of asking. */
export function timeReader(
  input: PlanNode,
  column: number,
  compiler: Compiler,
  clock: Clock,
): RowFunction<number> {
  return input.columns[column].time === 'processing'
    ? () => clock.now()
    : compiler.expression(columnOf(input, column));
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
