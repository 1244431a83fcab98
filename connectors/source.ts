import type { Collector } from '../core/changes.ts';
import type { Value } from '../core/values.ts';
import type { Host } from './host.ts';

/** An open source. It hands its splits to the job through its context. */
export interface Source {
  close(): Promise<void>;
}

export interface SourceContext {
  readonly host: Host;
  /** Of the physical columns and the metadata after them, those that the job uses, ascending. Rows hold just these. */
  readonly projection: readonly number[];
  /**
   * Adds a file or a partition, while opening or later. `id` must be the same in every run:
   * `create` is given the position that the restored checkpoint holds for it, if any.
   */
  addSplit(id: string, create: (position: Value | undefined) => Split): void;
  /** The source ends when the splits that it has added so far do. */
  noMoreSplits(): void;
  /** Says that a waiting split has something to read, or a failure to throw. */
  wake(): void;
}

/** `waiting` means nothing more until the source calls `wake`. */
export type ReadStatus = 'more' | 'waiting' | 'finished';

/** An ordered part of a source's input, with a position and a watermark of its own. */
export interface Split {
  /** Pushes one chunk of rows, synchronously. A source that fetches does so in the background. */
  read(output: Collector): ReadStatus;
  /** Where to go on after the rows that have been pushed. The job checkpoints it. */
  position(): Value;
  /** The place of the row that is being pushed, for messages: `readings.csv:12`. */
  location(): string;
}
