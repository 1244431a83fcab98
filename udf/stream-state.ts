/** Milliseconds, or text such as `'10 s'`. */
type Duration = number | string;

/** The time to live of keyed state. Without one it is kept until it is cleared. */
export interface StateOptions {
  /** How long a value, or an entry of a list or a map, lives after it was written. */
  readonly ttl?: Duration;
  /** Whether reading renews it too. By default it does not. */
  readonly updateType?: 'OnCreateAndWrite' | 'OnReadAndWrite';
  /** Whether a value can be read after it has expired, until it is removed. By default it cannot. */
  readonly stateVisibility?: 'NeverReturnExpired' | 'ReturnExpiredIfNotCleanedUp';
}

/** All state holds copies. Changing an object after writing or reading it changes nothing. */
export interface State {
  clear(): void;
}

/** One value, which is undefined until it is updated. */
export interface ValueState<T> extends State {
  value(): T | undefined;
  update(value: T): void;
}

/** Values in the order in which they were added. */
export interface ListState<T> extends State {
  get(): T[];
  add(value: T): void;
  addAll(values: Iterable<T>): void;
  update(values: Iterable<T>): void;
}

export interface ReadOnlyMapState<K, V> {
  get(key: K): V | undefined;
  contains(key: K): boolean;
  entries(): [K, V][];
  keys(): K[];
  values(): V[];
  isEmpty(): boolean;
}

/** A map whose entries are stored, and expire, one by one. */
export interface MapState<K, V> extends ReadOnlyMapState<K, V>, State {
  put(key: K, value: V): void;
  remove(key: K): void;
}

/** Holds only the accumulator of what was added. It gives undefined while nothing was. */
export interface AggregatingState<T, Result> extends State {
  get(): Result | undefined;
  add(value: T): void;
}

/** Holds only the reduction of what was added. */
export type ReducingState<T> = AggregatingState<T, T>;

/** An incremental aggregate of a stream's elements. Session windows need `merge`. */
export interface StreamAggregate<T, Accumulator, Result> {
  createAccumulator(): Accumulator;
  add(value: T, accumulator: Accumulator): Accumulator;
  getResult(accumulator: Accumulator): Result;
  merge?(a: Accumulator, b: Accumulator): Accumulator;
}

/** State that belongs to a step as a whole. With one thread, a list and a union list are the same. */
export interface OperatorStateStore {
  getListState<T>(name: string): ListState<T>;
  getUnionListState<T>(name: string): ListState<T>;
  getBroadcastState<K, V>(name: string): MapState<K, V>;
  /** For those who serialize their own. */
  getRawState(name: string): ValueState<Uint8Array>;
}

/** Keyed state reads and writes what belongs to the key of the element or the timer at hand. */
export interface RuntimeContext {
  getTaskName(): string;
  getState<T>(name: string, options?: StateOptions): ValueState<T>;
  getListState<T>(name: string, options?: StateOptions): ListState<T>;
  getMapState<K, V>(name: string, options?: StateOptions): MapState<K, V>;
  getReducingState<T>(name: string, reduce: (a: T, b: T) => T, options?: StateOptions): ReducingState<T>;
  getAggregatingState<T, Accumulator, Result>(
    name: string,
    aggregate: StreamAggregate<T, Accumulator, Result>,
    options?: StateOptions,
  ): AggregatingState<T, Result>;
  getOperatorStateStore(): OperatorStateStore;
}
