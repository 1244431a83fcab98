import { WeirError } from '../../core/errors.ts';
import { localPath } from '../../core/files.ts';
import { SETTINGS } from '../../core/settings.ts';
import type { Checkpoint } from '../state/checkpoint.ts';
import { FileCheckpoints, openCheckpoint } from '../state/file-checkpoints.ts';
import type { JobPlan, Recovery } from './job.ts';

/**
 * Where each job of a script checkpoints to, and what it starts from. Its own newest checkpoint wins
 * when resuming, so that a command with both `-s` and `--resume` can be run again and again.
 */
export function planRecovery(plans: readonly JobPlan[], resume: boolean): Recovery[] {
  return plans.map((plan) => {
    const { name, settings } = plan;
    const directory = settings.get(SETTINGS.checkpointDirectory);
    const retained = settings.get(SETTINGS.retainedCheckpoints);
    const storage =
      directory === undefined ? undefined : new FileCheckpoints(localPath(directory), name, retained);
    if (resume && storage === undefined) {
      throw new WeirError('INVALID', `the job ${name} has no checkpoints to resume from`, {
        help: `pass -D ${SETTINGS.checkpointDirectory.key}=<folder>, or SET it before the statement`,
      });
    }
    return { storage, restoreFrom: (resume ? storage?.latest() : undefined) ?? namedCheckpoint(plan, plans) };
  });
}

/** A checkpoint that was named for several jobs belongs to the one that took it. */
function namedCheckpoint(plan: JobPlan, plans: readonly JobPlan[]): Checkpoint | undefined {
  const path = plan.settings.get(SETTINGS.restorePath);
  if (path === undefined) return undefined;
  const checkpoint = openCheckpoint(localPath(path));
  const names = plans
    .filter(({ settings }) => settings.get(SETTINGS.restorePath) === path)
    .map(({ name }) => name);
  if (names.length === 1 || checkpoint.jobName === plan.name) return checkpoint;
  if (names.includes(checkpoint.jobName)) return undefined;
  throw new WeirError(
    'CHECKPOINT',
    `the checkpoint is of the job ${checkpoint.jobName}, which is not in this script`,
    {
      location: checkpoint.location,
      help: `its jobs are ${names.join(', ')}; SET '${SETTINGS.jobName.key}' names one`,
    },
  );
}
