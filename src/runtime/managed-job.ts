import type { Host } from '../../connectors/host.ts';
import { randomId } from '../../core/crypto.ts';
import { unsupported } from '../../core/errors.ts';
import type { Counters } from '../operators/operator.ts';
import type { StateMatch } from '../state/checkpoint.ts';
import { Job, type JobPlan, type Outcome, type Recovery } from './job.ts';
import { planRecovery } from './recovery.ts';

export interface LaunchOptions {
  /** Start from the job's newest checkpoint, if it has one. */
  readonly resume?: boolean;
}

/** The jobs of one script, or a single job. Nothing is opened yet. */
export function manageJobs(plans: readonly JobPlan[], host: Host, options: LaunchOptions = {}): ManagedJob[] {
  const recoveries = planRecovery(plans, options.resume === true);
  return plans.map((plan, index) => new ManagedJob(plan, host, recoveries[index]));
}

/** A job from start to end. */
export class ManagedJob {
  readonly plan: JobPlan;
  private readonly job: Job;
  private knownId: string | undefined;

  constructor(plan: JobPlan, host: Host, recovery: Recovery) {
    this.plan = plan;
    this.job = new Job(plan, host, recovery);
  }

  get id(): string {
    return (this.knownId ??= randomId().slice(0, 8));
  }

  get counters(): Readonly<Counters> {
    return this.job.counters;
  }

  get stateMatch(): StateMatch | undefined {
    return this.job.stateMatch;
  }

  checkRestore(): void {
    this.job.checkRestore();
  }

  reserve(): Promise<void> {
    this.checkRestore();
    return Promise.resolve();
  }

  run(): Promise<Outcome> {
    return this.job.run();
  }

  stop(): void {
    this.job.stop();
  }

  cancel(): void {
    this.job.cancel();
  }

  savepoint(_directory?: string): Promise<string> {
    return Promise.reject(unsupported('a savepoint', 'start from a checkpoint'));
  }

  stopWithSavepoint(directory?: string): Promise<string> {
    return this.savepoint(directory);
  }
}
