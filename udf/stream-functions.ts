import type { MapState, ReadOnlyMapState, RuntimeContext } from './stream-state.ts';

/** Takes the results of a function that can have any number of them. */
export interface Collector<T> {
  collect(element: T): void;
}

/** Names a side output. */
export class OutputTag<T> {
  declare readonly elementType?: T;
  readonly id: string;

  constructor(id: string) {
    this.id = id;
  }
}

/** Any function that is an object can have these. They are called at each start and restart of the job. */
export interface RichFunction {
  open?(context: RuntimeContext): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** A plain function, or an object that has it as this method. */
export type FunctionOrObject<Method extends string, Signature> =
  Signature | (RichFunction & Record<Method, Signature>);

/** Makes one element of each. */
export type MapFunction<T, R> = FunctionOrObject<'map', (value: T) => R>;
/** Says whether an element is kept. */
export type FilterFunction<T> = FunctionOrObject<'filter', (value: T) => boolean>;
/** Combines what a key has so far with its next element. */
export type ReduceFunction<T> = FunctionOrObject<'reduce', (a: T, b: T) => T>;
export type FlatMapper<T, R> = (value: T, out: Collector<R>) => Iterable<R> | void;
/** Makes any number of elements of each. It returns them, yields them, or collects them. */
export type FlatMapFunction<T, R> = FunctionOrObject<'flatMap', FlatMapper<T, R>>;

/** A key has at most one timer of each kind for each time. */
export interface TimerService {
  currentProcessingTime(): number;
  currentWatermark(): number;
  registerEventTimeTimer(time: number): void;
  registerProcessingTimeTimer(time: number): void;
  deleteEventTimeTimer(time: number): void;
  deleteProcessingTimeTimer(time: number): void;
}

/** What a process function can reach beside its element: time, timers, state and side outputs. */
export interface ProcessContext<K = never> extends RuntimeContext {
  /** The event time of the element or the timer, if it has one. */
  timestamp(): number | undefined;
  timerService(): TimerService;
  getCurrentKey(): K;
  output<T>(tag: OutputTag<T>, element: T): void;
}

/** The context of `onTimer`, whose key is the one that registered the timer. */
export interface TimerContext<K> extends ProcessContext<K> {
  timeDomain(): 'event' | 'processing';
}

export type Processor<T, R, Context> = (value: T, context: Context, out: Collector<R>) => void;

interface WithTimers<R, Context> extends RichFunction {
  onTimer?: Processor<number, R, Context>;
}

/** Handles each element, and each timer, with the state of its key. */
export interface KeyedProcessFunction<K, T, R> extends WithTimers<R, TimerContext<K>> {
  processElement: Processor<T, R, ProcessContext<K>>;
}

/** Handles each element of a stream without keys, which therefore has no timers. */
export type ProcessFunction<T, R> = Omit<KeyedProcessFunction<never, T, R>, 'onTimer'>;

/** Handles the elements of two connected streams, which share its state and timers. */
export interface CoProcessFunction<A, B, R, K = never> extends WithTimers<R, TimerContext<K>> {
  processElement1: Processor<A, R, ProcessContext<K>>;
  processElement2: Processor<B, R, ProcessContext<K>>;
}

export interface BroadcastReader {
  getBroadcastState<K, V>(name: string): ReadOnlyMapState<K, V>;
}

export interface BroadcastContext extends Omit<ProcessContext, 'getCurrentKey'> {
  getBroadcastState<K, V>(name: string): MapState<K, V>;
}

/** Its broadcast side writes the broadcast state, which its other side can only read. */
export interface BroadcastProcessFunction<A, B, R, K = never> extends WithTimers<
  R,
  TimerContext<K> & BroadcastReader
> {
  processElement: Processor<A, R, ProcessContext<K> & BroadcastReader>;
  processBroadcastElement: Processor<B, R, BroadcastContext>;
}

export interface JoinContext extends Pick<ProcessContext, 'output'> {
  getLeftTimestamp(): number;
  getRightTimestamp(): number;
}

/** Handles each pair that an interval join finds. */
export type ProcessJoinFunction<A, B, R> = FunctionOrObject<
  'processElement',
  (left: A, right: B, context: JoinContext, out: Collector<R>) => void
>;

/** In milliseconds; the end is not part of it. A window of a count spans all time. */
export interface TimeWindow {
  readonly start: number;
  readonly end: number;
}

/** What a window function can reach beside the elements. */
export interface WindowContext extends Pick<ProcessContext, 'output'> {
  readonly window: TimeWindow;
  currentWatermark(): number;
  currentProcessingTime(): number;
  /** State of the key that outlives the window. */
  globalState(): RuntimeContext;
}

/** `Key` is `[key]`, or `[]` for a stream without keys. */
export type ProcessWindowFunction<Key extends unknown[], T, R> = FunctionOrObject<
  'process',
  (...args: [...key: Key, context: WindowContext, elements: T[], out: Collector<R>]) => void
>;

/** How a `SourceFunction` emits, and learns where to start and when to stop. */
export interface SourceContext<T, Position> {
  /** The position of the last element that the restored checkpoint holds. */
  readonly position: Position | undefined;
  /** Aborted when the job ends. */
  readonly signal: AbortSignal;
  /** `position` is where to go on after this element. Awaiting the result holds the source back to the job's pace. */
  collect(element: T, position?: Position): Promise<void> | undefined;
}

/** The stream ends when `run` does. */
export type SourceFunction<T, Position = never> =
  | ((context: SourceContext<T, Position>) => void | Promise<void>)
  | { run(context: SourceContext<T, Position>): void | Promise<void>; cancel?(): void };

type Invoke<T> = (element: T) => unknown;

/** Is given each element at least once. A promise that it returns is awaited before the next call. */
export type SinkFunction<T> = Invoke<T> | { invoke: Invoke<T>; open?(): unknown; close?(): unknown };
