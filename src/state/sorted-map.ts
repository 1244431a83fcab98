import { createRequire } from 'node:module';
import type * as SortedBTree from 'sorted-btree';

export type SortedMap<K, V> = InstanceType<typeof SortedBTree.default.default<K, V>>;

const require = createRequire(import.meta.url);
let library: typeof SortedBTree.default | undefined;

/** A B+ tree. The library is loaded on first use. */
export function sortedMap<K, V>(compare: (a: K, b: K) => number): SortedMap<K, V> {
  library ??= require('sorted-btree') as typeof SortedBTree.default;
  return new library.default<K, V>(undefined, compare);
}
