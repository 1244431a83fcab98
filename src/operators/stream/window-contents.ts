import type { ListState, RuntimeContext, StreamAggregate, ValueState } from '../../../udf/stream-state.ts';

/** What one window of the current key holds. */
export interface Contents<T, V> {
  add(element: T): void;
  /** Takes over what the key's window of that number holds. */
  absorb(other: number): void;
  values(): V[];
  clear(): void;
}

export type OpenContents<T, V> = (context: RuntimeContext, window: number) => Contents<T, V>;

export function allElements<T>(context: RuntimeContext, window: number): Contents<T, T> {
  const listOf = (number: number): ListState<T> => context.getListState(`of window ${number}`);
  const list = listOf(window);
  return {
    add: (element) => list.add(element),
    absorb(other) {
      list.addAll(listOf(other).get());
      listOf(other).clear();
    },
    values: () => list.get(),
    clear: () => list.clear(),
  };
}

export function accumulated<T, Accumulator, V>(
  aggregate: StreamAggregate<T, Accumulator, V>,
): OpenContents<T, V> {
  return (context, window) => {
    const stateOf = (number: number): ValueState<Accumulator> => context.getState(`of window ${number}`);
    const read = (number: number): Accumulator => stateOf(number).value() ?? aggregate.createAccumulator();
    const state = stateOf(window);
    return {
      add: (element) => state.update(aggregate.add(element, read(window))),
      absorb(other) {
        if (aggregate.merge === undefined) throw new Error('sessions were let through without merge');
        state.update(aggregate.merge(read(window), read(other)));
        stateOf(other).clear();
      },
      values: () => [aggregate.getResult(read(window))],
      clear: () => state.clear(),
    };
  };
}
