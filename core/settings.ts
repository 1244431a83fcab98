import { at } from './errors.ts';
import { duration, flag, oneOf, text, wholeNumber } from './option-types.ts';
import type { Option, Options } from './options.ts';
import { systemZone, type TimeZone, timeZone } from './time/zone.ts';

/** What SET and `-D` can change. */
export const SETTINGS = {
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
    type: oneOf('streaming'),
    default: 'streaming',
    help: 'How jobs run.',
  },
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
  upsertMaterialize: {
    key: 'table.exec.sink.upsert-materialize',
    type: oneOf('AUTO', 'NONE', 'FORCE'),
    default: 'AUTO',
    help: "Whether rows are kept per primary key to put a sink's updates in order. `AUTO` does so when that key is not the query's.",
  },
  notNullEnforcer: {
    key: 'table.exec.sink.not-null-enforcer',
    type: oneOf('ERROR', 'DROP'),
    default: 'ERROR',
    help: "What a NULL for a sink's NOT NULL column does: fail the job, or drop and count the row.",
  },
} as const satisfies Record<string, Option>;

/** Flink settings that tune its cluster or its optimizer, and change no answer. */
const WITHOUT_EFFECT = [
  'taskmanager.',
  'jobmanager.',
  'rest.',
  'yarn.',
  'kubernetes.',
  'metrics.',
  'high-availability',
  'execution.target',
  'execution.buffer-timeout',
  'execution.checkpointing.incremental',
  'execution.checkpointing.unaligned',
  'state.backend.incremental',
  'state.backend.rocksdb.',
  'pipeline.auto-watermark-interval',
  'pipeline.object-reuse',
  'pipeline.operator-chaining',
  'table.dml-sync',
  'table.exec.mini-batch.',
  'table.exec.resource.',
  'table.optimizer.',
];

export function isWithoutEffect(key: string): boolean {
  return WITHOUT_EFFECT.some((prefix) => key.startsWith(prefix));
}

export function sessionZone(settings: Options): TimeZone {
  const id = settings.get(SETTINGS.timeZone);
  return id === 'default'
    ? systemZone()
    : at(settings.entry(SETTINGS.timeZone)?.valueSpan, () => timeZone(id));
}
