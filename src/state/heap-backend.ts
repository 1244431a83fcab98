import type { Key } from '../../core/key.ts';
import type { Value } from '../../core/values.ts';
import { Bucket, type Entries } from './bucket.ts';
import { sortedMap } from './sorted-map.ts';
import type {
  CellState,
  MapDeclaration,
  MapState,
  OrderedMapDeclaration,
  OrderedMapState,
  SavedState,
  StateBackend,
  StateChanges,
  StateDeclaration,
  StateKind,
  StateSchema,
  Timeline,
  ValueState,
} from './state.ts';

/** State as JavaScript objects. */
export class HeapBackend implements StateBackend {
  readonly states: SavedState[] = [];

  cell<V extends Value>(declaration: StateDeclaration): CellState<V> {
    return this.add(new HeapCell<V>(schemaOf('cell', declaration)));
  }

  value<V extends Value>(declaration: StateDeclaration): ValueState<V> {
    return this.add(new HeapValues<V>(schemaOf('value', declaration)));
  }

  map<V extends Value>(declaration: MapDeclaration): MapState<V> {
    return this.add(new HeapMaps<V>(schemaOf('map', declaration), declaration));
  }

  orderedMap<V extends Value>(declaration: OrderedMapDeclaration): OrderedMapState<V> {
    return this.add(new HeapMaps<V>(schemaOf('map', declaration), declaration));
  }

  timeline<V extends Value>(declaration: StateDeclaration): Timeline<V> {
    return this.add(new HeapTimeline<V>(schemaOf('timeline', declaration), declaration));
  }

  private add<State extends SavedState>(state: State): State {
    const { name } = state.schema;
    if (this.states.some(({ schema }) => schema.name === name))
      throw new Error(`two states are called ${name}`);
    this.states.push(state);
    return state;
  }
}

function schemaOf(kind: StateKind, { name, keys, values }: StateDeclaration): StateSchema {
  return { kind, name, keys, values };
}

/** A checkpoint's values go only into a state with the schema that they were saved under. */
function restored<V extends Value>(value: Value): V {
  return value as V;
}

function ignore(): void {}

class HeapCell<V extends Value> implements CellState<V>, SavedState {
  readonly schema: StateSchema;
  readonly loader: StateChanges = {
    put: (_key, _entry, value) => this.set(restored(value)),
    remove: ignore,
    clear: ignore,
  };
  private value: V | undefined;

  constructor(schema: StateSchema) {
    this.schema = schema;
  }

  get(): V | undefined {
    return this.value;
  }

  set(value: V): void {
    this.value = value;
  }

  partitionKey(): undefined {
    return undefined;
  }

  save(changes: StateChanges): void {
    if (this.value !== undefined) changes.put(null, null, this.value);
  }
}

class HeapValues<V extends Value> implements ValueState<V>, SavedState {
  readonly schema: StateSchema;
  readonly loader: StateChanges = {
    put: (key, _entry, value) => this.set(key, restored(value)),
    remove: (key) => this.delete(key),
    clear: ignore,
  };
  private readonly bucket = new Bucket<V>();

  constructor(schema: StateSchema) {
    this.schema = schema;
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

  partitionKey(key: Key): Key {
    return key;
  }

  save(changes: StateChanges, everything: boolean): void {
    this.bucket.save(
      everything,
      (key, value) => changes.put(key, null, value),
      (key) => changes.remove(key, null),
    );
  }
}

class HeapMaps<V extends Value> implements OrderedMapState<V>, SavedState {
  readonly schema: StateSchema;
  readonly loader: StateChanges = {
    put: (key, entry, value) => this.set(key, entry, restored(value)),
    remove: (key, entry) => this.delete(key, entry),
    clear: (key) => this.clear(key),
  };
  private readonly declaration: MapDeclaration;
  private readonly buckets = new Map<Key, Bucket<V>>();
  /** The keys whose buckets have changed since the last checkpoint; undefined before the first. */
  private touched: Set<Key> | undefined;
  /** The keys whose buckets the last checkpoint has, but which have gone since. */
  private cleared: Key[] = [];
  /** The bucket that was last looked up, because rows come in runs for one window or one key. */
  private recentKey: Key | undefined;
  private recentBucket: Bucket<V> | undefined;

  constructor(schema: StateSchema, declaration: MapDeclaration) {
    this.schema = schema;
    this.declaration = declaration;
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

  partitionKey(key: Key, _entry: Key | undefined): Key | undefined {
    const { partitionBy } = this.declaration;
    return partitionBy === undefined ? key : partitionBy(key);
  }

  save(changes: StateChanges, everything: boolean): void {
    if (!everything) for (const key of this.cleared) changes.clear(key);
    for (const key of everything || this.touched === undefined ? this.buckets.keys() : this.touched) {
      this.buckets.get(key)?.save(
        everything,
        (entry, value) => changes.put(key, entry, value),
        (entry) => changes.remove(key, entry),
      );
    }
    this.touched = new Set();
    this.cleared = [];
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

  override partitionKey(_time: Key, key: Key | undefined): Key | undefined {
    return key;
  }

  protected override createBucket(time: Key): Bucket<V> {
    this.times.set(Number(time), undefined);
    return super.createBucket(time);
  }
}
