import type { SourcePlan } from '../../connectors/connector.ts';
import type { Host } from '../../connectors/host.ts';
import type { ReadStatus, Source, Split } from '../../connectors/source.ts';
import { type ChangeKind, type Collector, UPDATE_BEFORE } from '../../core/changes.ts';
import { withDetails } from '../../core/errors.ts';
import { BIGINT, BOOLEAN, STRING, timestamp } from '../../core/types.ts';
import type { Row, Value } from '../../core/values.ts';
import type { SourceWatermark } from '../operators/assign-watermarks.ts';
import { type Counters, type Input, type OperatorContext, slot } from '../operators/operator.ts';
import type { CellState, ValueState } from '../state/state.ts';

interface OpenSplit {
  readonly id: string;
  readonly split: Split;
  status: ReadStatus;
  watermark: number;
  /** Whether it had ended when last read, perhaps in an earlier run. It then holds no watermark back. */
  hasEnded: boolean;
}

export interface SourceSpec {
  readonly plan: SourcePlan;
  readonly projection: readonly number[];
  readonly dropsOldRows: boolean;
  /** Undefined for a table without event time. */
  readonly watermark: SourceWatermark | undefined;
}

/** Reads one table's splits a chunk at a time, and keeps their positions and watermarks. */
export class SourceReader implements Collector {
  private readonly spec: SourceSpec;
  private readonly output: Input;
  private readonly counters: Counters;
  private readonly positions: ValueState<[position: Value, watermark: number, hasEnded: boolean]>;
  private readonly progress: CellState<[rows: number, watermark: number]>;
  private splits: OpenSplit[] = [];
  private source: Source | undefined;
  private expectsMoreSplits = true;
  private emittedWatermark = -Infinity;
  /** Over all runs of the job. */
  rowsRead = 0;

  constructor(spec: SourceSpec, { output, counters, state, stateName }: OperatorContext) {
    this.spec = spec;
    this.output = output;
    this.counters = counters;
    const watermark = slot('watermark', timestamp(3));
    const values = [{ name: 'position', type: 'ANY' }, watermark, slot('ended', BOOLEAN)];
    this.positions = state.value({ name: stateName, keys: [slot('split', STRING)], values });
    this.progress = state.cell({
      name: `${stateName}: progress`,
      keys: [],
      values: [slot('rows', BIGINT), watermark],
    });
  }

  get hasEnded(): boolean {
    return !this.expectsMoreSplits && this.splits.length === 0;
  }

  get isReady(): boolean {
    return this.splits.some(({ status }) => status === 'more');
  }

  /** Undefined for a table without event time. */
  get watermark(): number | undefined {
    return this.spec.watermark?.emitted;
  }

  async open(host: Host, wake: () => void): Promise<void> {
    const [rowsRead, watermark] = this.progress.get() ?? [0, -Infinity];
    this.rowsRead = rowsRead;
    // A table without event time ends with a watermark too, but may have grown since.
    if (this.spec.watermark !== undefined) this.emitWatermark(watermark);
    this.source = await this.spec.plan.open({
      host,
      projection: this.spec.projection,
      addSplit: (id, create) => {
        const [position, splitWatermark = -Infinity, hasEnded = false] = this.positions.get(id) ?? [];
        this.splits.push({
          id,
          split: create(position),
          status: 'more',
          watermark: splitWatermark,
          hasEnded,
        });
        wake();
      },
      noMoreSplits: () => {
        this.expectsMoreSplits = false;
        wake();
      },
      wake: () => {
        for (const split of this.splits) split.status = 'more';
        wake();
      },
    });
  }

  push(kind: ChangeKind, row: Row): void {
    this.counters.read++;
    if (kind !== UPDATE_BEFORE || !this.spec.dropsOldRows) this.output.push(kind, row);
  }

  /** Reads from the split that is furthest behind, so that no split's speed makes another's rows late. */
  readChunk(): void {
    const ready = this.splits.filter(({ status }) => status === 'more');
    const open = ready.reduce((behind, other) => (other.watermark < behind.watermark ? other : behind));
    const { watermark } = this.spec;
    watermark?.startChunk(open.watermark, this.lowestWatermark(open));

    const readBefore = this.counters.read;
    try {
      open.status = open.split.read(this);
    } catch (error) {
      throw withDetails(error, { location: open.split.location() });
    }
    this.rowsRead += this.counters.read - readBefore;
    open.hasEnded = open.status === 'finished';
    open.watermark = watermark?.ofSplit ?? -Infinity;
    this.positions.set(open.id, [open.split.position(), open.watermark, open.hasEnded]);
    if (open.hasEnded) this.splits = this.splits.filter((other) => other !== open);
  }

  /** Passes on what the end of a split, or of the source, means for the watermark. */
  settle(): void {
    this.emittedWatermark = this.spec.watermark?.emitted ?? this.emittedWatermark;
    const lowest = this.lowestWatermark();
    if (this.hasEnded || lowest !== Infinity) this.emitWatermark(lowest);
    this.progress.set([this.rowsRead, this.emittedWatermark]);
  }

  async close(): Promise<void> {
    await this.source?.close();
  }

  private lowestWatermark(except?: OpenSplit): number {
    const holding = this.splits.filter((split) => split !== except && !split.hasEnded);
    return holding.reduce((lowest, { watermark }) => Math.min(lowest, watermark), Infinity);
  }

  private emitWatermark(time: number): void {
    if (time <= this.emittedWatermark) return;
    this.emittedWatermark = time;
    if (this.spec.watermark !== undefined) this.spec.watermark.emitted = time;
    this.output.watermark(time);
  }
}

/**
 * The source to read next: of those with event time the one furthest behind, taking turns by rows read
 * with the others. The choice depends only on checkpointed state, so a resumed job makes the same one.
 */
export function nextToRead(readers: readonly SourceReader[]): SourceReader | undefined {
  const ready = readers.filter((reader) => reader.isReady);
  const lowest = Math.min(...ready.map(({ watermark }) => watermark ?? Infinity));
  const candidates = ready.filter(({ watermark }) => watermark === undefined || watermark === lowest);
  const fewestRows = Math.min(...candidates.map(({ rowsRead }) => rowsRead));
  return candidates.find(({ rowsRead }) => rowsRead === fewestRows);
}
