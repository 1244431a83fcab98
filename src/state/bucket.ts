import type { Key } from '../../core/key.ts';

/** What a Map and a sorted tree have in common. */
export interface Entries<V> {
  readonly size: number;
  get(key: Key): V | undefined;
  has(key: Key): boolean;
  set(key: Key, value: V): unknown;
  delete(key: Key): boolean;
  /** Only a sorted tree can start in the middle, or go backwards. */
  entries(from?: Key): Iterable<[Key, V]>;
  entriesReversed?(from: Key | undefined, reused: undefined, skipsFrom: boolean): Iterable<[Key, V]>;
}

/**
 * A map on the heap that knows which entries have changed since it was saved. Until it has been
 * saved once, all of it is new, so it tracks nothing: a job without checkpoints pays nothing.
 */
export class Bucket<V> {
  readonly contents: Entries<V>;
  wasSaved = false;
  /** For each changed key, whether the last checkpoint has it. */
  private changed: Map<Key, boolean> | undefined;

  constructor(contents: Entries<V> = new Map()) {
    this.contents = contents;
  }

  edit(key: Key): V | undefined {
    const value = this.contents.get(key);
    if (this.wasSaved && value !== undefined) this.touch(key);
    return value;
  }

  set(key: Key, value: V): void {
    if (this.wasSaved) this.touch(key);
    this.contents.set(key, value);
  }

  delete(key: Key): void {
    // A key that came and went between two checkpoints leaves no trace.
    if (this.wasSaved && !this.touch(key)) this.changed?.delete(key);
    this.contents.delete(key);
  }

  save(everything: boolean, put: (key: Key, value: V) => void, remove: (key: Key) => void): void {
    if (everything || !this.wasSaved) {
      for (const [key, value] of this.contents.entries()) put(key, value);
    } else {
      for (const key of this.changed?.keys() ?? []) {
        const value = this.contents.get(key);
        if (value === undefined) remove(key);
        else put(key, value);
      }
    }
    this.wasSaved = true;
    this.changed = undefined;
  }

  /** Notes that a key is about to change, and returns whether the last checkpoint has it. */
  private touch(key: Key): boolean {
    this.changed ??= new Map();
    let isInCheckpoint = this.changed.get(key);
    if (isInCheckpoint === undefined) {
      isInCheckpoint = this.contents.has(key);
      this.changed.set(key, isInCheckpoint);
    }
    return isInCheckpoint;
  }
}
