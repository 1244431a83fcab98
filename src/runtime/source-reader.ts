import type { SourcePlan } from '../../connectors/connector.ts';
import type { Host } from '../../connectors/host.ts';
import type { ReadStatus, Source, Split } from '../../connectors/source.ts';
import { type ChangeKind, type Collector, UPDATE_BEFORE } from '../../core/changes.ts';
import { withDetails } from '../../core/errors.ts';
import { sessionZone, SETTINGS } from '../../core/settings.ts';
import type { TimeZone } from '../../core/time/zone.ts';
import { BIGINT, BOOLEAN, type Field, STRING, timestamp } from '../../core/types.ts';
import type { Row, Value } from '../../core/values.ts';
import type { SourceWatermark } from '../operators/assign-watermarks.ts';
import { type Counters, type Input, type OperatorContext, slot } from '../operators/operator.ts';
import type { Origin, Rejects } from '../operators/rejects.ts';
import type { CellState, ValueState } from '../state/state.ts';
import type { OperatorSnapshot } from './monitor/snapshot.ts';
import { rowText } from './row-text.ts';
import { Silence, type WatchedSplit } from './silence.ts';

interface OpenSplit extends WatchedSplit {
  readonly id: string;
  readonly split: Split;
  status: ReadStatus;
  watermark: number;
  /** Whether it had ended when last read, perhaps in an earlier run. It then holds no watermark back. */
  hasEnded: boolean;
}

export interface SourceSpec {
  readonly tableName: string;
  readonly columns: readonly Field[];
  readonly plan: SourcePlan;
  readonly projection: readonly number[];
  readonly dropsOldRows: boolean;
  /** Whether nothing that it feeds keeps a row beyond its chunk. */
  readonly keepsNoRows: boolean;
  /** Undefined for a table without event time. */
  readonly watermark: SourceWatermark | undefined;
}

/** Reads one table's splits a chunk at a time, and keeps their positions and watermarks. */
export class SourceReader implements Collector, Origin {
  private readonly spec: SourceSpec;
  private readonly output: Input;
  private readonly counters: Counters;
  private readonly rejects: Rejects;
  private readonly zone: () => TimeZone;
  private readonly now: () => number;
  private readonly idleTimeout: number;
  private readonly positions: ValueState<[position: Value, watermark: number, hasEnded: boolean]>;
  private readonly totals: CellState<[rows: number, watermark: number]>;
  private splits: OpenSplit[] = [];
  private source: Source | undefined;
  private silence: Silence | undefined;
  private failure: { readonly error: unknown } | undefined;
  private expectsMoreSplits = true;
  private emittedWatermark = -Infinity;
  private isIdle = false;
  private splitBeingRead: OpenSplit | undefined;
  /** Noted only if rejects are kept or shown. */
  private lastRow: Row | undefined;
  /** The size of the finished splits; NaN if one could not tell. */
  private finishedSize = 0;
  /** The rows that earlier runs read, and those that this one read but did not pass on. */
  private rowsNotPassed = 0;
  /** Over all runs of the job. */
  rowsRead = 0;

  constructor(
    spec: SourceSpec,
    { output, counters, rejects, clock, settings, state, stateName }: OperatorContext,
  ) {
    this.spec = spec;
    this.output = output;
    this.counters = counters;
    this.rejects = rejects;
    this.zone = () => sessionZone(settings);
    this.now = () => clock.now();
    this.idleTimeout = spec.plan.idleTimeout ?? settings.get(SETTINGS.idleTimeout);
    const watermark = slot('watermark', timestamp(3));
    const values = [{ name: 'position', type: 'ANY' }, watermark, slot('ended', BOOLEAN)];
    this.positions = state.value({ name: stateName, keys: [slot('split', STRING)], values });
    this.totals = state.cell({
      name: `${stateName}: progress`,
      keys: [],
      values: [slot('rows', BIGINT), watermark],
    });
  }

  get tableName(): string {
    return this.spec.tableName;
  }

  get hasEnded(): boolean {
    return !this.expectsMoreSplits && this.splits.length === 0;
  }

  /** The status of the split that is next in turn. */
  get status(): ReadStatus {
    return this.nextSplit()?.status ?? 'waiting';
  }

  /** Undefined for a table without event time. */
  get watermark(): number | undefined {
    return this.spec.watermark?.emitted;
  }

  get reading(): OperatorSnapshot {
    const { hasEnded, progress, watermark } = this;
    const splits = this.splits.map(({ split, hasEnded, ...open }) => ({
      ...open,
      holdsWatermark: !hasEnded && !open.isIdle,
      backlog: split.backlog?.(),
    }));
    const [lastSplit, hasIdleTimeout] = [this.splitBeingRead?.id, this.idleTimeout > 0];
    const source = { splits, lastSplit, hasEnded, hasIdleTimeout, progress };
    return { rowsOut: this.rowsRead - this.rowsNotPassed, watermark, source };
  }

  /** The fraction of a bounded table that has been read, if all its splits can tell. */
  get progress(): number | undefined {
    let [done, total] = [this.finishedSize, this.finishedSize];
    for (const { split } of this.splits) {
      const part = split.progress?.();
      done += part?.done ?? NaN;
      total += part?.total ?? NaN;
    }
    return this.spec.plan.bounded && total > 0 ? Math.min(done / total, 1) : undefined;
  }

  async open(host: Host, wake: () => void): Promise<void> {
    const restored = this.totals.get();
    const [rowsRead, watermark] = restored ?? [0, -Infinity];
    this.rowsRead = this.rowsNotPassed = rowsRead;
    // A table without event time ends with a watermark too, but may have grown since.
    if (this.spec.watermark !== undefined) {
      this.emitWatermark(watermark);
      if (this.idleTimeout > 0) this.silence = new Silence(host.clock, this.idleTimeout, wake);
    }
    this.totals.set([rowsRead, watermark]);
    this.source = await this.spec.plan.open({
      host,
      projection: this.spec.projection,
      isRestored: restored !== undefined,
      addSplit: (id, create) => {
        this.addSplit(id, create);
        wake();
      },
      noMoreSplits: () => {
        this.expectsMoreSplits = false;
        wake();
      },
      wake: (split) => {
        for (const open of this.splits) {
          if (split === undefined || open.split === split) open.status = 'more';
        }
        wake();
      },
      fail: (error) => {
        this.failure ??= { error };
        wake();
      },
      keepsRejects: this.rejects.isKept,
      keepsNoRows: this.spec.keepsNoRows,
      ignore: (error, payload = '') => this.rejects.malformed(error.message, payload),
    });
  }

  push(kind: ChangeKind, row: Row): void {
    this.counters.read++;
    if (this.rejects.needsRows) this.lastRow = row;
    if (kind !== UPDATE_BEFORE || !this.spec.dropsOldRows) this.output.push(kind, row);
    else this.rowsNotPassed++;
  }

  location(): string | undefined {
    return this.splitBeingRead?.split.location();
  }

  rowText(): string | undefined {
    if (this.lastRow === undefined || this.spec.watermark?.isRising === true) return undefined;
    return rowText(this.spec.columns, this.lastRow, this.zone());
  }

  largestStep(): string | undefined {
    const step = this.spec.watermark?.largestStep;
    return step && `the watermark's largest step, of ${step.size / 1000} s, came with ${step.location}`;
  }

  readChunk(): void {
    const open = this.nextSplit();
    if (open === undefined) return;
    const { watermark } = this.spec;
    watermark?.startChunk(open.watermark, this.lowestWatermark(open));

    const readBefore = this.counters.read;
    this.splitBeingRead = open;
    this.rejects.origin = this;
    try {
      open.status = open.split.read(this);
    } catch (error) {
      throw withDetails(error, { location: open.split.location() });
    }
    this.rejects.origin = undefined;
    const rows = this.counters.read - readBefore;
    this.rowsRead += rows;
    if (rows > 0 || open.status === 'loading') [open.heardAt, open.isIdle] = [this.now(), false];
    open.hasEnded = open.status === 'finished';
    open.watermark = watermark?.ofSplit ?? -Infinity;
    this.save(open);

    if (open.hasEnded) this.finishedSize += open.split.progress?.().total ?? NaN;
    const goesLast = rows > 0 && open.split.takesTurns === true;
    if (open.hasEnded || goesLast) this.splits.splice(this.splits.indexOf(open), 1);
    if (!open.hasEnded && goesLast) this.splits.push(open);
  }

  /** Passes on what the end or the silence of a split, or of the source, means for the watermark. */
  settle(): void {
    if (this.failure !== undefined) throw this.failure.error;
    this.emittedWatermark = this.spec.watermark?.emitted ?? this.emittedWatermark;
    this.silence?.check(this.splits);
    const isIdle = this.splits.length > 0 && this.splits.every((split) => split.isIdle);
    const lowest = this.lowestWatermark();
    // Whichever split went idle last, time has come as far as any of them saw.
    if (isIdle) this.emitWatermark(Math.max(...this.splits.map(({ watermark }) => watermark)));
    else if (this.hasEnded || lowest !== Infinity) this.emitWatermark(lowest);
    if (isIdle !== this.isIdle) this.output.idle?.((this.isIdle = isIdle));
    this.totals.set([this.rowsRead, this.emittedWatermark]);
  }

  /** Notes the positions that a checkpoint holds, and returns what to call once that is durable. */
  prepare(): () => void {
    const { source } = this;
    if (source?.checkpointed === undefined) return () => undefined;
    const positions = new Map(
      Array.from(this.positions.entries(), ([id, [position]]) => [String(id), position]),
    );
    return () => source.checkpointed?.(positions);
  }

  async close(): Promise<void> {
    this.silence?.close();
    await this.source?.close();
  }

  private addSplit(id: string, create: (position: Value | undefined) => Split): void {
    const [position, watermark = -Infinity, hasEnded = false] = this.positions.get(id) ?? [];
    const split = create(position);
    const open: OpenSplit = {
      id,
      split,
      status: 'more',
      watermark,
      hasEnded,
      heardAt: this.now(),
      isIdle: false,
    };
    this.splits.push(open);
    // Where a split starts can depend on when it was added, as "the latest offset" does.
    this.save(open);
  }

  private save({ id, split, watermark, hasEnded }: OpenSplit): void {
    this.positions.set(id, [split.position(), watermark, hasEnded]);
  }

  /** The split that is furthest behind, so that no split's speed makes another's rows late. */
  private nextSplit(): OpenSplit | undefined {
    let behind: OpenSplit | undefined;
    for (const open of this.splits) {
      if (open.status !== 'waiting' && (behind === undefined || open.watermark < behind.watermark))
        behind = open;
    }
    return behind;
  }

  private lowestWatermark(except?: OpenSplit): number {
    const holding = this.splits.filter((split) => split !== except && !split.hasEnded && !split.isIdle);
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
 * There is none while the chosen source is loading.
 */
export function nextToRead(readers: readonly SourceReader[]): SourceReader | undefined {
  const ready = readers.filter(({ status }) => status !== 'waiting');
  const lowest = Math.min(...ready.map(({ watermark }) => watermark ?? Infinity));
  const candidates = ready.filter(({ watermark }) => watermark === undefined || watermark === lowest);
  const fewestRows = Math.min(...candidates.map(({ rowsRead }) => rowsRead));
  const next = candidates.find(({ rowsRead }) => rowsRead === fewestRows);
  return next?.status === 'more' ? next : undefined;
}
