import type { Blocks, DeclaredState, StateKind } from './backend.ts';
import type { Slot } from './state.ts';

/** What the plan says about the operator that a state belongs to. */
export interface StateOwner {
  /** Unique within the job. The names of the operator's states start with it. */
  readonly name: string;
  /** The tables that it feeds, once for each way there. They tell apart operators that mean the same. */
  readonly sinks: readonly string[];
  /** The conditions on its updating input. Rows are taken back only under those that let them in. */
  readonly conditions: readonly string[];
}

export interface PlannedOwner extends StateOwner {
  /** The owners whose updates reach it. They can take back rows that were emitted before a restore. */
  readonly updatedBy: readonly string[];
}

/** A declaration as a checkpoint records it. */
export interface StateSchema {
  readonly kind: StateKind;
  readonly name: string;
  readonly keys: readonly Slot[];
  readonly values: readonly Slot[];
  readonly owner?: StateOwner;
  readonly isBookkeeping?: boolean;
}

export function schemaOf({ kind, declaration }: DeclaredState, owners: readonly StateOwner[]): StateSchema {
  const { name, keys, values, bookkeeping } = declaration;
  const found = owners.find((other) => name === other.name || name.startsWith(`${other.name}: `));
  const owner = found && { name: found.name, sinks: found.sinks, conditions: found.conditions };
  return { kind, name, keys, values, owner, isBookkeeping: bookkeeping && true };
}

export interface Segment {
  readonly file: string;
  readonly bytes: number;
  readonly checksum: number;
}

export interface Manifest {
  readonly job: string;
  readonly states: readonly StateSchema[];
  /** Oldest first. The first holds everything, and each later one the changes since. */
  readonly segments: readonly Segment[];
}

/** A complete checkpoint or savepoint, ready to be read. */
export interface Checkpoint {
  /** Where it is, for messages. */
  readonly location: string;
  readonly jobName: string;
  readonly schemas: readonly StateSchema[];
  readonly bytes: number;
  /** In the order in which they must be replayed. Throws on meeting damage. */
  blocks(): Iterable<Buffer>;
}

/** Where a job puts its checkpoints. */
export interface CheckpointStorage {
  /** The segment is kept at least until it is published or discarded. */
  writeSegment(blocks: Blocks, signal: AbortSignal): Promise<Segment>;
  discard(segment: Segment): void;
  /** Resolves with the checkpoint's location, once it would survive a crash. */
  publish(manifest: Manifest): Promise<string>;
  /** The newest that this object has published. */
  latest(): Checkpoint | undefined;
}

export function totalBytes(segments: readonly Segment[]): number {
  return segments.reduce((total, { bytes }) => total + bytes, 0);
}

/** Reads all of a checkpoint, so that any damage shows before something depends on it. */
export function verified(checkpoint: Checkpoint): Checkpoint {
  const blocks = checkpoint.blocks()[Symbol.iterator]();
  while (blocks.next().done !== true);
  return checkpoint;
}
