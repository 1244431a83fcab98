import { oneOf, text } from '../option-types.ts';
import type { Option } from '../options.ts';

/** How statements are read and jobs are named. */
export const SESSION_SETTINGS = {
  jobName: {
    key: 'pipeline.name',
    type: text,
    help: "The job's name, by which `--resume` finds its checkpoints. By default it is taken from its sinks.",
  },
  timeZone: {
    key: 'table.local-time-zone',
    type: text,
    default: 'default',
    help: "The zone in which TIMESTAMP_LTZ values are shown and divided into days. `default` is the process's.",
  },
  runtimeMode: {
    key: 'execution.runtime-mode',
    type: oneOf('streaming', 'batch'),
    default: 'streaming',
    help: 'Batch mode emits only final rows, drops no row as late, and refuses unbounded input.',
  },
} as const satisfies Record<string, Option>;
