import { WeirError } from '../../core/errors.ts';
import { decodeBlock, encodeBlocks } from './blocks.ts';
import type { SavedState, Slot, StateSchema } from './state.ts';

/** A complete checkpoint, ready to be read. */
export interface Checkpoint {
  /** Where it is, for messages. */
  readonly location: string;
  readonly jobName: string;
  readonly schemas: readonly StateSchema[];
  /** In the order in which they must be replayed. */
  blocks(): Iterable<Buffer>;
}

/** A job's state at one moment: all of it, or the changes since the snapshot before. */
export interface Snapshot {
  readonly jobName: string;
  readonly schemas: readonly StateSchema[];
  readonly isFull: boolean;
  readonly blocks: readonly Buffer[];
}

/** Where one run of a job puts its checkpoints. */
export interface CheckpointStorage {
  /** Whether the next snapshot must be full: it is the run's first, or changes have piled up. */
  readonly needsFullSnapshot: boolean;
  /** Resolves once the checkpoint would survive a crash. */
  save(snapshot: Snapshot): Promise<void>;
}

export function takeSnapshot(jobName: string, states: readonly SavedState[], isFull: boolean): Snapshot {
  return {
    jobName,
    schemas: states.map(({ schema }) => schema),
    isFull,
    blocks: encodeBlocks(states, isFull),
  };
}

/** What becomes of a checkpoint's state in a job, by name. */
export interface StateMatch {
  readonly kept: readonly string[];
  readonly startingEmpty: readonly string[];
  /** Saved state that the job has no place for, with the reason. */
  readonly unused: readonly { readonly name: string; readonly reason: string }[];
}

export function matchState(checkpoint: Checkpoint, states: readonly SavedState[]): StateMatch {
  const unused = checkpoint.schemas.flatMap((saved) => {
    const reason = mismatch(saved, states.find(({ schema }) => schema.name === saved.name)?.schema);
    return reason === undefined ? [] : { name: saved.name, reason };
  });
  const kept = checkpoint.schemas
    .map(({ name }) => name)
    .filter((name) => !unused.some((other) => other.name === name));
  const startingEmpty = states.map(({ schema }) => schema.name).filter((name) => !kept.includes(name));
  return { kept, startingEmpty, unused };
}

function mismatch(saved: StateSchema, wanted: StateSchema | undefined): string | undefined {
  if (wanted === undefined || wanted.kind !== saved.kind) return 'the job has nothing like it';
  const show = (slots: readonly Slot[]): string =>
    slots.map(({ name, type }) => `${name} ${type}`).join(', ');
  const part = (['keys', 'values'] as const).find((name) => show(saved[name]) !== show(wanted[name]));
  return part && `its ${part} were (${show(saved[part])}) and are now (${show(wanted[part])})`;
}

export function refuseUnusedState({ unused }: StateMatch, { location }: Checkpoint): void {
  if (unused.length === 0) return;
  const list = unused.map(({ name, reason }) => `\n  ${name}: ${reason}`).join('');
  throw new WeirError('CHECKPOINT', `the checkpoint holds state that this job has no place for:${list}`, {
    location,
    help: 'undo the change to the script, or pass --allow-non-restored-state to drop that state',
  });
}

export function restoreState(
  checkpoint: Checkpoint,
  states: readonly SavedState[],
  { kept }: StateMatch,
): void {
  const loaders = new Map(states.map(({ schema, loader }) => [schema.name, loader]));
  for (const block of checkpoint.blocks()) {
    decodeBlock(block, (name) => (kept.includes(name) ? loaders.get(name) : undefined));
  }
}
