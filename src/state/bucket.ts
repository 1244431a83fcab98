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

/** How an entry differs from the last checkpoint. */
interface Change<V> {
  /** Undefined if it was deleted. Having it here spares a checkpoint a look-up in a very large map. */
  value: V | undefined;
  /** One that was deleted and set again is `replaced`. */
  readonly kind: 'new' | 'changed' | 'replaced';
}

/**
 * A map on the heap that knows which entries have changed since it was saved. Until it has been
 * saved once, all of it is new, so it tracks nothing: a job without checkpoints pays nothing.
 * Replaying its changes also reproduces the order of its entries.
 */
export class Bucket<V> {
  readonly contents: Entries<V>;
  wasSaved = false;
  private changed: Map<Key, Change<V>> | undefined;

  constructor(contents: Entries<V> = new Map()) {
    this.contents = contents;
  }

  edit(key: Key): V | undefined {
    const value = this.contents.get(key);
    if (this.wasSaved && value !== undefined) this.note(key, value);
    return value;
  }

  set(key: Key, value: V): void {
    const { size } = this.contents;
    this.contents.set(key, value);
    if (!this.wasSaved) return;
    if (this.contents.size === size) return this.note(key, value);
    const wasDeleted = this.changed?.delete(key) === true;
    (this.changed ??= new Map()).set(key, { value, kind: wasDeleted ? 'replaced' : 'new' });
  }

  delete(key: Key): void {
    if (!this.contents.delete(key) || !this.wasSaved) return;
    // A key that came and went between two checkpoints leaves no trace.
    if (this.changed?.get(key)?.kind === 'new') this.changed.delete(key);
    else this.note(key, undefined);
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
      if (value !== undefined && this.changed?.get(key)?.kind !== 'new') yield [key, value];
    }
  }

  private note(key: Key, value: V | undefined): void {
    const change = this.changed?.get(key);
    if (change === undefined) (this.changed ??= new Map()).set(key, { value, kind: 'changed' });
    else change.value = value;
  }

  private report(changes: BucketChanges<V>): void {
    if (!this.wasSaved) {
      for (const [key, value] of this.contents.entries()) changes.put(key, value);
    }
    for (const [key, { value, kind }] of this.changed ?? []) {
      if (value === undefined || kind === 'replaced') changes.remove(key);
      if (value !== undefined) changes.put(key, value);
    }
  }
}
