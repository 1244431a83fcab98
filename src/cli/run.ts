import { plural, systemCode } from '../../core/errors.ts';
import { printable } from '../../core/printable.ts';
import type { Step } from '../api/script.ts';
import type { JobPlan, Outcome } from '../runtime/job.ts';
import type { ManagedJob } from '../runtime/managed-job.ts';
import { EXIT_DONE, EXIT_FAILED, reportFailure } from './exit.ts';
import { printPlan } from './inspect.ts';
import { buildJobs, loadScript, type ScriptFlags } from './script.ts';

export async function runScript(file: string | undefined, flags: ScriptFlags): Promise<number> {
  const steps = await loadScript(file, flags);
  const jobs = buildJobs(steps, flags);
  for (const job of jobs.values()) await job.reserve();
  return new ScriptRun(jobs).run(steps);
}

/** Runs a script's jobs in order. An unbounded INSERT runs on beside the statements after it. */
class ScriptRun {
  private readonly jobs: ReadonlyMap<JobPlan, ManagedJob>;
  private isEnding = false;
  private isQuiet = false;
  private status = EXIT_DONE;

  constructor(jobs: ReadonlyMap<JobPlan, ManagedJob>) {
    this.jobs = jobs;
  }

  async run(steps: readonly Step[]): Promise<number> {
    // `once`, so that a second signal ends the process at once.
    process.once('SIGINT', () => this.stopAll());
    process.once('SIGTERM', () => this.stopAll());
    process.stdout.on('error', (error: Error) => this.onOutputError(error));

    const running: Promise<void>[] = [];
    for (const step of steps) {
      if (this.isEnding) break;
      if (step.kind === 'explain') {
        printPlan(step.text);
        continue;
      }
      const ended = this.runJob(step.job);
      running.push(ended);
      if (step.job.bounded || step.kind === 'query') await ended;
    }
    await Promise.all(running);
    return this.status;
  }

  private async runJob(plan: JobPlan): Promise<void> {
    const job = this.jobs.get(plan);
    if (job === undefined) return;
    try {
      const outcome = await job.run();
      if (!this.isQuiet) process.stderr.write(`${printable(summary(job, outcome))}\n`);
    } catch (error) {
      this.status = reportFailure(error, EXIT_FAILED);
      this.stopAll();
    }
  }

  private stopAll(): void {
    this.isEnding = true;
    for (const job of this.jobs.values()) job.stop();
  }

  /** The reader of a pipe has had enough, as `head` does. */
  private onOutputError(error: Error): void {
    if (!this.isQuiet && systemCode(error) !== 'EPIPE') {
      process.stderr.write(`error: cannot write to standard output: ${error.message}\n`);
      this.status = EXIT_FAILED;
    }
    this.isQuiet = true;
    this.stopAll();
  }
}

function summary({ plan, counters }: ManagedJob, outcome: Outcome): string {
  const { read, written, late, worstLateness, rejected } = counters;
  const count = (rows: number): string => plural(rows, 'row').split(' ')[0];
  const lateness = late === 0 ? '' : ` (by up to ${worstLateness / 1000} s)`;
  const counts = `${plural(read, 'row')} read, ${count(written)} written, ${count(late)} late${lateness}, ${count(rejected)} rejected`;
  return `${plan.name} ${outcome}: ${counts}`;
}
