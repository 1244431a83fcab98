import type { Key } from '../../core/key.ts';
import type { Value } from '../../core/values.ts';
import { type Blocks, DeclaredState, restored, StateBackend, type StateChanges } from './backend.ts';
import { BlockWriter } from './blocks.ts';
import { Bucket, type Entries } from './bucket.ts';
import { sortedMap } from './sorted-map.ts';
import type {
  MapDeclaration,
  MapState,
  OrderedMapDeclaration,
  OrderedMapState,
  StateDeclaration,
  Timeline,
  TimelineDeclaration,
  ValueState,
} from './state.ts';

interface HeapState extends DeclaredState {
  /** Reports what has changed since the last call. Without `changes`, only starts to keep track. */
  save(changes?: StateChanges): void;
  /** With `onlySaved`, leaves out what the last checkpoint lacks, and the state may change meanwhile. */
  contents(onlySaved: boolean): Iterable<[key: Key, entry: Key, value: Value]>;
}

/** State as JavaScript objects. */
export class HeapBackend extends StateBackend<HeapState> {
  value<V extends Value>(declaration: StateDeclaration): ValueState<V> {
    return this.add(new HeapValues<V>('value', declaration));
  }

  map<V extends Value>(declaration: MapDeclaration): MapState<V> {
    return this.add(new HeapMaps<V>('map', declaration));
  }

  orderedMap<V extends Value>(declaration: OrderedMapDeclaration): OrderedMapState<V> {
    return this.add(new HeapMaps<V>('map', declaration));
  }

  timeline<V extends Value>(declaration: TimelineDeclaration): Timeline<V> {
    return this.add(new HeapTimeline<V>('timeline', declaration));
  }

  open(): Promise<void> {
    return Promise.resolve();
  }

  settle(): undefined {
    return undefined;
  }

  trackChanges(): Promise<void> {
    for (const state of this.keyed) state.save();
    return Promise.resolve();
  }

  takeChanges(): Promise<Blocks> {
    const writer = new BlockWriter();
    for (const state of this.keyed) state.save(writer.changesTo(state));
    return Promise.resolve([...writer.takeAll(), ...this.cellBlocks()]);
  }

  *contents(): Generator<Buffer> {
    yield* this.keyedContents(false);
    yield* this.cellBlocks();
  }

  compactedContents(): Blocks {
    return this.keyedContents(true);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private *keyedContents(onlySaved: boolean): Generator<Buffer> {
    const writer = new BlockWriter();
    for (const state of this.keyed) {
      const changes = writer.changesTo(state);
      for (const [key, entry, value] of state.contents(onlySaved)) {
        changes.put(key, entry, value);
        if (writer.hasFullBlock) yield* writer.takeAll();
      }
    }
    yield* writer.takeAll();
  }
}

class HeapValues<V extends Value> extends DeclaredState implements ValueState<V>, HeapState {
  readonly loader: StateChanges = {
    put: (key, _entry, value) => this.set(key, restored(value)),
    remove: (key) => this.delete(key),
    clear: (key) => this.delete(key),
  };
  private readonly bucket = new Bucket<V>();

  entriesOnHeap(): number {
    return this.bucket.contents.size;
  }

  get(key: Key): V | undefined {
    return this.bucket.contents.get(key);
  }

  edit(key: Key): V | undefined {
    return this.bucket.edit(key);
  }

  set(key: Key, value: V): void {
    this.bucket.set(key, value);
  }

  delete(key: Key): void {
    this.bucket.delete(key);
  }

  entries(): Iterable<[Key, V]> {
    return this.bucket.contents.entries();
  }

  save(changes?: StateChanges): void {
    this.bucket.save(
      changes && {
        put: (key, value) => changes.put(key, null, value),
        remove: (key) => changes.remove(key, null),
      },
    );
  }

  *contents(onlySaved: boolean): Generator<[Key, Key, Value]> {
    const { bucket } = this;
    for (const [key, value] of onlySaved ? bucket.savedEntries() : this.entries()) yield [key, null, value];
  }
}

class HeapMaps<V extends Value> extends DeclaredState implements OrderedMapState<V>, HeapState {
  readonly loader: StateChanges = {
    put: (key, entry, value) => this.set(key, entry, restored(value)),
    remove: (key, entry) => this.delete(key, entry),
    clear: (key) => this.clear(key),
  };
  private readonly buckets = new Map<Key, Bucket<V>>();
  /** The keys whose buckets have changed since the last checkpoint; undefined before the first. */
  private touched: Set<Key> | undefined;
  /** The keys whose buckets the last checkpoint has, but which have gone since. */
  private cleared: Key[] = [];
  /** The bucket that was last looked up, because rows come in runs for one window or one key. */
  private recentKey: Key | undefined;
  private recentBucket: Bucket<V> | undefined;

  entriesOnHeap(): number {
    let count = 0;
    for (const { contents } of this.buckets.values()) count += contents.size;
    return count;
  }

  get(key: Key, entry: Key): V | undefined {
    return this.bucketOf(key)?.contents.get(entry);
  }

  edit(key: Key, entry: Key): V | undefined {
    const bucket = this.bucketOf(key);
    if (bucket?.wasSaved === true) this.touched?.add(key);
    return bucket?.edit(entry);
  }

  set(key: Key, entry: Key, value: V): void {
    (this.bucketOf(key) ?? this.createBucket(key)).set(entry, value);
    this.touched?.add(key);
  }

  delete(key: Key, entry: Key): void {
    const bucket = this.buckets.get(key);
    if (bucket === undefined) return;
    bucket.delete(entry);
    if (bucket.contents.size === 0) this.clear(key);
    else this.touched?.add(key);
  }

  entries(key: Key): Iterable<[Key, V]> {
    return this.buckets.get(key)?.contents.entries() ?? [];
  }

  entriesFrom(key: Key, from: Key): Iterable<[Key, V]> {
    return this.bucketOf(key)?.contents.entries(from) ?? [];
  }

  entriesBefore(key: Key, before?: Key): Iterable<[Key, V]> {
    return this.bucketOf(key)?.contents.entriesReversed?.(before, undefined, before !== undefined) ?? [];
  }

  clear(key: Key): void {
    if (this.buckets.get(key)?.wasSaved === true) this.cleared.push(key);
    this.buckets.delete(key);
    this.recentKey = undefined;
    this.touched?.delete(key);
  }

  save(changes?: StateChanges): void {
    for (const key of this.cleared) changes?.clear(key);
    for (const key of this.touched ?? this.buckets.keys()) {
      this.buckets.get(key)?.save(
        changes && {
          put: (entry, value) => changes.put(key, entry, value),
          remove: (entry) => changes.remove(key, entry),
        },
      );
    }
    this.touched = new Set();
    this.cleared = [];
  }

  *contents(onlySaved: boolean): Generator<[Key, Key, Value]> {
    // Maps that are created meanwhile come last, and must not keep the walk from ending.
    let left = this.buckets.size;
    for (const [key, bucket] of this.buckets) {
      if (left-- === 0) return;
      const entries = onlySaved ? bucket.savedEntries() : bucket.contents.entries();
      for (const [entry, value] of entries) yield [key, entry, value];
    }
  }

  protected createBucket(key: Key): Bucket<V> {
    const { order } = this.declaration;
    const contents: Entries<V> = order === undefined ? new Map() : sortedMap<Key, V>(order);
    const bucket = new Bucket(contents);
    this.buckets.set(key, bucket);
    this.recentKey = undefined;
    return bucket;
  }

  private bucketOf(key: Key): Bucket<V> | undefined {
    if (key !== this.recentKey) {
      this.recentKey = key;
      this.recentBucket = this.buckets.get(key);
    }
    return this.recentBucket;
  }
}

class HeapTimeline<V extends Value> extends HeapMaps<V> implements Timeline<V> {
  private readonly times = sortedMap<number, undefined>((a, b) => a - b);

  earliest(from = -Infinity): number {
    return this.times.getPairOrNextHigher(from)?.[0] ?? Infinity;
  }

  override clear(time: Key): void {
    super.clear(time);
    this.times.delete(Number(time));
  }

  protected override createBucket(time: Key): Bucket<V> {
    this.times.set(Number(time), undefined);
    return super.createBucket(time);
  }
}
