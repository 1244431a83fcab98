import { createRequire } from 'node:module';
import type * as SortedBTree from 'sorted-btree';
import type { Key } from '../../core/key.ts';
import type { Entries } from './bucket.ts';

type Tree<V> = InstanceType<typeof SortedBTree.default.default<Key, V>>;
type Order = (a: Key, b: Key) => number;

const MOST_IN_ARRAYS = 64;

const require = createRequire(import.meta.url);

/** Entries in the order of their keys. Most maps have a handful, so they lie in two arrays until a B+ tree pays. */
export class SortedEntries<V> implements Entries<V> {
  private readonly order: Order;
  private sortedKeys: Key[];
  private values: V[];
  private tree: Tree<V> | undefined;

  /** Starts with one entry, because an empty array would grow to room for seventeen. */
  constructor(order: Order, key: Key, value: V) {
    this.order = order;
    this.sortedKeys = [key];
    this.values = [value];
  }

  get size(): number {
    return this.tree === undefined ? this.sortedKeys.length : this.tree.size;
  }

  get(key: Key): V | undefined {
    if (this.tree !== undefined) return this.tree.get(key);
    const index = this.indexFrom(key);
    return this.isAt(index, key) ? this.values[index] : undefined;
  }

  set(key: Key, value: V): void {
    if (this.tree !== undefined) return void this.tree.set(key, value);
    const { sortedKeys, values } = this;
    const index = this.indexFrom(key);
    if (this.isAt(index, key)) return void (values[index] = value);
    for (let at = sortedKeys.length; at > index; at--) {
      sortedKeys[at] = sortedKeys[at - 1];
      values[at] = values[at - 1];
    }
    sortedKeys[index] = key;
    values[index] = value;
    if (sortedKeys.length > MOST_IN_ARRAYS) this.growTree();
  }

  delete(key: Key): boolean {
    if (this.tree !== undefined) return this.tree.delete(key);
    const { sortedKeys, values } = this;
    const index = this.indexFrom(key);
    if (!this.isAt(index, key)) return false;
    for (let at = index + 1; at < sortedKeys.length; at++) {
      sortedKeys[at - 1] = sortedKeys[at];
      values[at - 1] = values[at];
    }
    sortedKeys.pop();
    values.pop();
    return true;
  }

  /** The first key that is not before `from`. */
  firstKeyFrom(from: Key): Key | undefined {
    if (this.tree !== undefined) return this.tree.getPairOrNextHigher(from)?.[0];
    return this.sortedKeys.at(this.indexFrom(from));
  }

  keys(): Iterable<Key> {
    return this.tree?.keys() ?? this.sortedKeys;
  }

  forEach(visit: (value: V, key: Key) => void): void {
    for (const [key, value] of this.entries()) visit(value, key);
  }

  entries(from?: Key): Iterable<[Key, V]> {
    if (this.tree !== undefined) return this.tree.entries(from);
    return new Walk(this.sortedKeys, this.values, from === undefined ? 0 : this.indexFrom(from), 1);
  }

  entriesBefore(before?: Key): Iterable<[Key, V]> {
    if (this.tree !== undefined) return this.tree.entriesReversed(before, undefined, before !== undefined);
    const end = before === undefined ? this.sortedKeys.length : this.indexFrom(before);
    return new Walk(this.sortedKeys, this.values, end - 1, -1);
  }

  /** Can be walked while the entries change. A tree's clone is made lazily. */
  snapshot(): Iterable<[Key, V]> {
    return this.tree?.clone().entries() ?? [...this.entries()];
  }

  private indexFrom(key: Key): number {
    const { sortedKeys, order } = this;
    let low = 0;
    for (let high = sortedKeys.length; low < high;) {
      const middle = (low + high) >> 1;
      if (order(sortedKeys[middle], key) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private isAt(index: number, key: Key): boolean {
    return index < this.sortedKeys.length && this.order(this.sortedKeys[index], key) === 0;
  }

  private growTree(): void {
    const library = require('sorted-btree') as typeof SortedBTree.default;
    this.tree = new library.default<Key, V>([...this.entries()], this.order);
    this.sortedKeys = [];
    this.values = [];
  }
}

class Walk<V> implements IterableIterator<[Key, V]> {
  private readonly keys: readonly Key[];
  private readonly values: readonly V[];
  private readonly step: number;
  private index: number;

  constructor(keys: readonly Key[], values: readonly V[], index: number, step: 1 | -1) {
    this.keys = keys;
    this.values = values;
    this.index = index;
    this.step = step;
  }

  next(): IteratorResult<[Key, V]> {
    const { index } = this;
    if (index < 0 || index >= this.keys.length) return { done: true, value: undefined };
    this.index += this.step;
    return { done: false, value: [this.keys[index], this.values[index]] };
  }

  [Symbol.iterator](): this {
    return this;
  }
}
