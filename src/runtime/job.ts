import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Host } from '../../connectors/host.ts';
import type { Options } from '../../core/options.ts';
import { SETTINGS } from '../../core/settings.ts';
import type { Resource } from '../../udf/definition.ts';
import type { Counters } from '../operators/operator.ts';
import type { PhysicalNode } from '../plan/physical.ts';
import {
  type Checkpoint,
  type CheckpointStorage,
  matchState,
  refuseUnusedState,
  restoreState,
  type StateMatch,
  takeSnapshot,
} from '../state/checkpoint.ts';
import { HeapBackend } from '../state/heap-backend.ts';
import type { StateBackend } from '../state/state.ts';
import { Graph } from './graph.ts';
import { nextToRead } from './source-reader.ts';

export interface JobPlan {
  readonly name: string;
  /** One for each sink. */
  readonly roots: readonly PhysicalNode[];
  readonly bounded: boolean;
  readonly settings: Options;
}

export interface Recovery {
  /** Without this, the job commits its sinks but saves nothing. */
  readonly storage?: CheckpointStorage;
  readonly restoreFrom?: Checkpoint;
}

/** `stopped` took a last checkpoint and committed; `cancelled` did neither. */
export type Outcome = 'finished' | 'stopped' | 'cancelled';

interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * One run of a job. A chunk of one source goes through the whole graph; everything else happens between
 * chunks. A checkpoint therefore sees every operator at the same point of the input.
 */
export class Job {
  readonly plan: JobPlan;
  /** What becomes of the state of the checkpoint that the job starts from. */
  readonly stateMatch: StateMatch | undefined;
  private readonly host: Host;
  private readonly recovery: Recovery;
  private readonly backend: StateBackend = new HeapBackend();
  private readonly graph: Graph;
  private readonly openResources: Resource[] = [];
  private requestedEnd: Outcome | undefined;
  private nextCheckpointTime = Infinity;
  private readonly awaitingCheckpoint: Waiter[] = [];
  private readonly awaitingIdle: Waiter[] = [];
  /** Whether anything has happened since the loop last looked. */
  private wasWoken = false;
  private endSleep: (() => void) | undefined;

  /** Opens nothing, so a job can be built just to check it. */
  constructor(plan: JobPlan, host: Host, recovery: Recovery = {}) {
    this.plan = plan;
    this.host = host;
    this.recovery = recovery;
    this.graph = new Graph(plan.roots, this.backend, host.clock, plan.settings);
    this.stateMatch = recovery.restoreFrom && matchState(recovery.restoreFrom, this.backend.states);
  }

  get counters(): Readonly<Counters> {
    return this.graph.counters;
  }

  /** Throws if starting would drop saved state without leave. */
  checkRestore(): void {
    const { restoreFrom } = this.recovery;
    const mayDrop = this.plan.settings.get(SETTINGS.allowNonRestoredState);
    if (restoreFrom && this.stateMatch && !mayDrop) refuseUnusedState(this.stateMatch, restoreFrom);
  }

  async run(): Promise<Outcome> {
    let outcome: Outcome;
    try {
      await this.open();
      outcome = await this.process();
    } catch (error) {
      // The first failure is the one to report.
      await this.close().catch(() => undefined);
      for (const { reject } of this.takeWaiters()) reject(error);
      throw error;
    }
    await this.close();
    for (const { resolve } of this.takeWaiters()) resolve();
    return outcome;
  }

  /** Takes a last checkpoint and commits. Open windows stay open, for a run that resumes. */
  stop(): void {
    this.requestedEnd ??= 'stopped';
    this.wake();
  }

  cancel(): void {
    this.requestedEnd = 'cancelled';
    this.wake();
  }

  /** Resolves when a checkpoint that started after this call is complete, or the job has ended. */
  checkpoint(): Promise<void> {
    return this.waitIn(this.awaitingCheckpoint);
  }

  /** Resolves when the job has processed all the input that there is for now, or has ended. */
  idle(): Promise<void> {
    return this.waitIn(this.awaitingIdle);
  }

  private async open(): Promise<void> {
    const { restoreFrom, storage } = this.recovery;
    const wake = (): void => this.wake();
    this.checkRestore();
    if (restoreFrom && this.stateMatch) restoreState(restoreFrom, this.backend.states, this.stateMatch);

    for (const resource of this.graph.compiler.resources) {
      this.openResources.push(resource);
      await resource.open();
    }
    for (const sink of this.graph.sinks)
      await sink.open(this.host, wake, () => (this.nextCheckpointTime = 0));
    for (const source of this.graph.sources) await source.open(this.host, wake);

    // Checkpointing at once makes this run the one that `--resume` continues, however early it is killed.
    if (storage !== undefined) await this.takeCheckpoint(false);
    else if (!this.plan.bounded) this.scheduleCheckpoint();
  }

  private async process(): Promise<Outcome> {
    const { sources, operators } = this.graph;
    const { clock } = this.host;
    while (this.requestedEnd === undefined) {
      this.wasWoken = false;
      const source = nextToRead(sources);
      source?.readChunk();
      for (const reader of sources) reader.settle();
      if (sources.every((reader) => reader.hasEnded)) return this.finish();

      const now = clock.now();
      const dueTime = Math.min(...operators.map((operator) => operator.tick?.(now) ?? Infinity));
      await this.flush();
      if (now >= this.nextCheckpointTime || this.awaitingCheckpoint.length > 0)
        await this.takeCheckpoint(false);

      if (source !== undefined || this.wasWoken) await yieldToEventLoop();
      else await this.sleepUntil(Math.min(dueTime, this.nextCheckpointTime));
    }
    if (this.requestedEnd === 'stopped') await this.takeCheckpoint(false);
    return this.requestedEnd;
  }

  private async finish(): Promise<Outcome> {
    for (const operator of this.graph.operators) {
      operator.finish?.();
      await operator.flush?.();
    }
    await this.takeCheckpoint(true);
    return 'finished';
  }

  private async flush(): Promise<void> {
    for (const step of [...this.graph.operators, ...this.graph.sinks]) {
      const pending = step.flush?.();
      if (pending !== undefined) await pending;
    }
  }

  /** Output becomes visible only after the checkpoint that accounts for it is durable. */
  private async takeCheckpoint(hasEnded: boolean): Promise<void> {
    const { storage } = this.recovery;
    const served = this.awaitingCheckpoint.length;
    const { sinks, sources } = this.graph;
    const prepared = await Promise.all(sinks.map((sink) => sink.prepare(hasEnded)));
    const confirmations = sources.map((source) => source.prepare());
    await storage?.save(takeSnapshot(this.plan.name, this.backend.states, storage.needsFullSnapshot));
    for (const [index, sink] of sinks.entries()) await sink.commit(prepared[index]);
    for (const confirm of confirmations) confirm();
    this.scheduleCheckpoint();
    for (const { resolve } of this.awaitingCheckpoint.splice(0, served)) resolve();
  }

  private scheduleCheckpoint(): void {
    this.nextCheckpointTime = this.host.clock.now() + this.plan.settings.get(SETTINGS.checkpointInterval);
  }

  private async close(): Promise<void> {
    const parts = [...this.graph.sources, ...this.graph.sinks, ...this.openResources];
    const results = await Promise.allSettled(parts.map((part) => part.close()));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure !== undefined) throw failure.reason;
  }

  private async sleepUntil(time: number): Promise<void> {
    for (const { resolve } of this.awaitingIdle.splice(0)) resolve();
    const woken = new Promise<void>((resolve) => (this.endSleep = resolve));
    const cancelAlarm = this.host.clock.alarm(time, () => this.wake());
    await woken;
    cancelAlarm();
  }

  private wake(): void {
    this.wasWoken = true;
    this.endSleep?.();
  }

  private waitIn(waiters: Waiter[]): Promise<void> {
    this.wake();
    return new Promise((resolve, reject) => waiters.push({ resolve, reject }));
  }

  private takeWaiters(): Waiter[] {
    return [...this.awaitingCheckpoint.splice(0), ...this.awaitingIdle.splice(0)];
  }
}
