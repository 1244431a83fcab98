import { duration, flag, text, wholeNumber } from '../option-types.ts';
import type { Option } from '../options.ts';

/** How state is kept, saved and restored. */
export const CHECKPOINT_SETTINGS = {
  checkpointDirectory: {
    key: 'execution.checkpointing.dir',
    olderNames: ['state.checkpoints.dir'],
    type: text,
    help: 'The folder for checkpoints. Setting it turns them on.',
  },
  checkpointInterval: {
    key: 'execution.checkpointing.interval',
    type: duration,
    default: '10 s',
    help: 'The time between checkpoints, and so between commits of file sinks.',
  },
  retainedCheckpoints: {
    key: 'execution.checkpointing.num-retained',
    olderNames: ['state.checkpoints.num-retained'],
    type: wholeNumber(1),
    default: '1',
    help: 'How many complete checkpoints are kept.',
  },
  restorePath: {
    key: 'execution.state-recovery.path',
    olderNames: ['execution.savepoint.path'],
    type: text,
    help: 'The checkpoint to start from, as with `-s`.',
  },
  allowNonRestoredState: {
    key: 'execution.state-recovery.ignore-unclaimed-state',
    olderNames: ['execution.savepoint.ignore-unclaimed-state'],
    type: flag,
    default: 'false',
    help: 'Drops saved state that the script has no use for, as with `--allow-non-restored-state`.',
  },
} as const satisfies Record<string, Option>;
