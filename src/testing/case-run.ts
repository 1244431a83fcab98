import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import type { Host } from '../../connectors/host.ts';
import { ManualClock } from '../../core/clock.ts';
import { WeirError } from '../../core/errors.ts';
import { SETTINGS } from '../../core/settings.ts';
import { type Span, spanText } from '../../core/span.ts';
import { unknownName } from '../../core/suggest.ts';
import { parseTimestamp } from '../../core/time/text.ts';
import { planScripts } from '../api/script.ts';
import { Session } from '../api/session.ts';
import { sink } from '../plan/build.ts';
import type { SinkTable } from '../plan/nodes.ts';
import { Job, type JobPlan } from '../runtime/job.ts';
import type { CheckpointStorage } from '../state/checkpoint.ts';
import { FileCheckpoints } from '../state/file-checkpoints.ts';
import { MemoryCheckpoints } from '../state/memory-checkpoints.ts';
import type { Section, SqlCase } from './case-file.ts';
import { CaseTables } from './case-tables.ts';

export const BACKENDS = ['memory', 'filesystem', 'disk'] as const;
export type Backend = (typeof BACKENDS)[number];

/**
 * A case's job while it runs. With `restores`, it runs on that backend, and each step is followed by a restore
 * from a checkpoint. In memory, where that is cheap, so is each row.
 */
export class CaseRun {
  readonly tables: CaseTables;
  readonly plan: JobPlan;
  lateRows = 0;
  private readonly host: Host & { readonly clock: ManualClock };
  private readonly restores: Backend | undefined;
  private readonly folder: string | undefined;
  private readonly storage: CheckpointStorage;
  private running: { job: Job; ended: Promise<unknown> } | undefined;

  private constructor(
    tables: CaseTables,
    plan: JobPlan,
    host: CaseRun['host'],
    restores: Backend | undefined,
  ) {
    this.tables = tables;
    this.plan = plan;
    this.host = host;
    this.restores = restores;
    this.folder = restores === 'filesystem' ? mkdtempSync(join(tmpdir(), 'weir-case-')) : undefined;
    this.storage =
      this.folder === undefined ? new MemoryCheckpoints() : new FileCheckpoints(this.folder, plan.name, 1);
  }

  /** The clock starts in 1970, and the session's zone is UTC until the script says otherwise. */
  static async plan(sqlCase: SqlCase, restores?: Backend): Promise<CaseRun> {
    const discarded = new PassThrough().resume();
    const host = { clock: new ManualClock(), stdout: discarded, stderr: discarded, notice: () => undefined };
    const tables = new CaseTables(sqlCase);
    const session: Session = new Session(host, () => tables.connector(session.context));
    session.set({ key: SETTINGS.timeZone.key, value: 'UTC' });
    const steps = await planScripts([sqlCase.script], session, (query) =>
      sink(query, {
        name: 'select',
        columns: query.columns,
        primaryKey: undefined,
        sink: tables.collector('retract'),
      }),
    );
    const [step] = steps;
    if (steps.length !== 1 || !('job' in step)) {
      throw new WeirError('INVALID', 'a case needs exactly one SELECT or INSERT', { span: sqlCase.header });
    }
    // Without a cache, every chunk's state goes through the disk.
    const settings = step.job.settings
      .with({ key: SETTINGS.stateBackend.key, value: restores ?? 'memory' })
      .with({ key: SETTINGS.diskCacheEntries.key, value: '0' });
    return new CaseRun(tables, { ...step.job, settings }, host, restores);
  }

  get sinkTable(): SinkTable {
    const { node } = this.plan.roots[0];
    if (node.kind !== 'sink') throw new Error('a job must end in a sink');
    return node.table;
  }

  async start(): Promise<void> {
    const job = new Job(this.plan, this.host, { storage: this.storage, restoreFrom: this.storage.latest() });
    const ended = job.run().finally(() => (this.running = undefined));
    this.running = { job, ended };
    await this.settle();
  }

  async input({ argument, lines }: Section): Promise<void> {
    const { inputs } = this.tables;
    const table = inputs.get(spanText(argument));
    if (table === undefined)
      throw unknownName('source table', spanText(argument), [...inputs.keys()], { span: argument });
    for (const line of lines)
      await this.step(() => table.release(line), this.restores === 'memory' || line === lines.at(-1));
  }

  async setClock(time: Span): Promise<void> {
    const moment = parseTimestamp(spanText(time));
    if (moment === undefined) {
      throw new WeirError('SYNTAX', 'expected a time in UTC', {
        span: time,
        help: 'write it like 1970-01-01 00:00:10',
      });
    }
    await this.step(() => this.host.clock.set(moment.millis));
  }

  async end(): Promise<void> {
    await this.step(() => this.tables.inputs.forEach((table) => table.end()));
  }

  async cancel(): Promise<void> {
    this.running?.job.cancel();
    await this.running?.ended;
    if (this.folder !== undefined) rmSync(this.folder, { recursive: true, force: true });
  }

  private async step(change: () => void, mayRestore = true): Promise<void> {
    change();
    await this.settle();
    if (!mayRestore || this.restores === undefined || this.running === undefined) return;
    this.running.job.stop();
    await this.running.ended;
    await this.start();
  }

  private async settle(): Promise<void> {
    if (this.running === undefined) return;
    const { job, ended } = this.running;
    const lateBefore = job.counters.late;
    await Promise.race([job.idle(), ended]);
    this.lateRows += job.counters.late - lateBefore;
  }
}
