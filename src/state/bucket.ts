import type { Key } from '../../core/key.ts';

/** What a Map and a sorted tree have in common. */
export interface Entries<V> {
  readonly size: number;
  get(key: Key): V | undefined;
  has(key: Key): boolean;
  set(key: Key, value: V): unknown;
  delete(key: Key): boolean;
  clone?(): Entries<V>;
  /** Only a sorted tree can start in the middle, or go backwards. */
  entries(from?: Key): Iterable<[Key, V]>;
  entriesReversed?(from: Key | undefined, reused: undefined, skipsFrom: boolean): Iterable<[Key, V]>;
}

export interface BucketChanges<V> {
  put(key: Key, value: V): void;
  remove(key: Key): void;
}

/** How an entry differs from the last checkpoint. One that was deleted and set again is `replaced`. */
type Difference = 'new' | 'changed' | 'deleted' | 'replaced';

/**
 * A map on the heap that knows which entries have changed since it was saved. Until it has been
 * saved once, all of it is new, so it tracks nothing: a job without checkpoints pays nothing.
 * Replaying its changes also reproduces the order of its entries.
 */
export class Bucket<V> {
  readonly contents: Entries<V>;
  wasSaved = false;
  private changed: Map<Key, Difference> | undefined;

  constructor(contents: Entries<V> = new Map()) {
    this.contents = contents;
  }

  edit(key: Key): V | undefined {
    const value = this.contents.get(key);
    if (this.wasSaved && value !== undefined) {
      const changed = (this.changed ??= new Map<Key, Difference>());
      if (!changed.has(key)) changed.set(key, 'changed');
    }
    return value;
  }

  set(key: Key, value: V): void {
    const { size } = this.contents;
    this.contents.set(key, value);
    if (!this.wasSaved) return;
    const changed = (this.changed ??= new Map<Key, Difference>());
    if (this.contents.size > size) {
      const wasDeleted = changed.delete(key);
      changed.set(key, wasDeleted ? 'replaced' : 'new');
    } else if (!changed.has(key)) {
      changed.set(key, 'changed');
    }
  }

  delete(key: Key): void {
    if (!this.contents.delete(key) || !this.wasSaved) return;
    const changed = (this.changed ??= new Map<Key, Difference>());
    // A key that came and went between two checkpoints leaves no trace.
    if (changed.get(key) === 'new') changed.delete(key);
    else changed.set(key, 'deleted');
  }

  save(changes: BucketChanges<V> | undefined): void {
    if (changes !== undefined) this.report(changes);
    this.wasSaved = true;
    this.changed = undefined;
  }

  /**
   * The entries that a checkpoint has, with their present values. The bucket may change during the walk.
   * A new entry is left out because, if it went again, no later checkpoint would say so.
   */
  *savedEntries(): Generator<[Key, V]> {
    if (!this.wasSaved) return;
    const { contents } = this;
    let left = contents.size;
    // A Map can be changed while it is walked. A tree cannot, but its clone is made lazily.
    for (const [key, walked] of (contents.clone?.() ?? contents).entries()) {
      if (left-- === 0) return;
      const value = contents.clone === undefined ? walked : contents.get(key);
      if (value !== undefined && this.changed?.get(key) !== 'new') yield [key, value];
    }
  }

  private report(changes: BucketChanges<V>): void {
    if (!this.wasSaved) {
      for (const [key, value] of this.contents.entries()) changes.put(key, value);
    }
    for (const [key, difference] of this.changed ?? []) {
      const value = this.contents.get(key);
      if (value === undefined || difference === 'replaced') changes.remove(key);
      if (value !== undefined) changes.put(key, value);
    }
  }
}
