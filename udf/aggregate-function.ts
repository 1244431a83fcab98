import { fieldsOf, FUNCTION_KIND, type Signature, type UserArguments, UserFunction } from './base.ts';
import type { DeclaredType, ResultOf } from './user-types.ts';

export type AnyClass = abstract new (...args: never[]) => object;

/** What both kinds of aggregate share. An accumulator is changed in place, and is checkpointed as it is. */
export abstract class AccumulatingFunction<Accumulator = unknown> extends UserFunction {
  /** Classes whose instances an accumulator may hold, for the rare one that Weir cannot find by itself. */
  declare readonly classes?: readonly AnyClass[];

  abstract createAccumulator(): Accumulator;

  /** An accumulator that is a number or text cannot be changed in place, so return its successor. */
  abstract accumulate(accumulator: Accumulator, ...args: unknown[]): unknown;

  /** Takes a row back. Without it, Weir keeps the inputs of an updating query to recompute from. */
  retract?(accumulator: Accumulator, ...args: unknown[]): unknown;

  /** Adds other accumulators to the first. Without it, Weir keeps the inputs of windows that overlap or merge. */
  merge?(accumulator: Accumulator, others: Iterable<Accumulator>): unknown;
}

/**
 * A function from the rows of a group to one value.
 *
 * @example
 * export class Mean extends AggregateFunction<{ sum: number; count: number }> {
 *   resultType = 'DOUBLE';
 *   createAccumulator() { return { sum: 0, count: 0 }; }
 *   accumulate(acc: { sum: number; count: number }, value: number) { acc.sum += value; acc.count++; }
 *   getValue(acc: { sum: number; count: number }) { return acc.sum / acc.count; }
 * }
 */
export abstract class AggregateFunction<Accumulator = unknown> extends AccumulatingFunction<Accumulator> {
  get [FUNCTION_KIND](): 'aggregate' {
    return 'aggregate';
  }

  abstract getValue(accumulator: Accumulator): unknown;
}

/** Takes the rows of a table aggregate. */
export interface RowCollector<Row = unknown> {
  collect(row: Row): void;
}

/** Takes the changes to the rows of a table aggregate. */
export interface RetractableCollector<Row = unknown> extends RowCollector<Row> {
  retract(row: Row): void;
}

/**
 * A function from the rows of a group to any number of rows. It needs `emitValue`, or `emitUpdateWithRetract`, or both.
 *
 * @example
 * export class Top2 extends TableAggregateFunction<number[]> {
 *   resultType = 'ROW<temp DOUBLE, place INT>';
 *   createAccumulator() { return []; }
 *   accumulate(top: number[], temp: number) { top.push(temp); top.sort((a, b) => b - a).splice(2); }
 *   emitValue(top: number[], out: RowCollector) { top.forEach((temp, i) => out.collect({ temp, place: i + 1 })); }
 * }
 */
export abstract class TableAggregateFunction<
  Accumulator = unknown,
> extends AccumulatingFunction<Accumulator> {
  get [FUNCTION_KIND](): 'table aggregate' {
    return 'table aggregate';
  }

  /** Gives all the group's rows. */
  emitValue?(accumulator: Accumulator, out: RowCollector): void;

  /** Gives what has changed since the last call. It is preferred where it can be used, which is not in windows. */
  emitUpdateWithRetract?(accumulator: Accumulator, out: RetractableCollector): void;
}

/** The methods of an aggregate in its short form. */
export interface AccumulatorSteps<Accumulator, Args extends readonly unknown[]> {
  readonly classes?: readonly AnyClass[];
  readonly createAccumulator: () => Accumulator;
  readonly accumulate: (accumulator: NoInfer<Accumulator>, ...args: Args) => unknown;
  readonly retract?: (accumulator: NoInfer<Accumulator>, ...args: Args) => unknown;
  readonly merge?: (accumulator: NoInfer<Accumulator>, others: Iterable<NoInfer<Accumulator>>) => unknown;
}

/**
 * The short form of an AggregateFunction.
 *
 * @example
 * export const product = aggregateFunction(
 *   { args: ['DOUBLE'], returns: 'DOUBLE' },
 *   { createAccumulator: () => 1, accumulate: (acc, x) => acc * x, getValue: (acc) => acc },
 * );
 */
export function aggregateFunction<
  const Args extends readonly DeclaredType[],
  const Returns extends DeclaredType,
  Accumulator,
  OnNull extends boolean = false,
>(
  signature: Signature<Args, Returns, OnNull>,
  steps: AccumulatorSteps<Accumulator, UserArguments<Args, OnNull>> & {
    readonly getValue: (accumulator: NoInfer<Accumulator>) => ResultOf<Returns> | null | undefined;
  },
): AggregateFunction<Accumulator> & { readonly resultType: Returns } {
  return { ...fieldsOf(signature), ...steps, [FUNCTION_KIND]: 'aggregate' };
}

/** The short form of a TableAggregateFunction. */
export function tableAggregateFunction<
  const Args extends readonly DeclaredType[],
  const Returns extends DeclaredType,
  Accumulator,
  OnNull extends boolean = false,
>(
  signature: Signature<Args, Returns, OnNull>,
  steps: AccumulatorSteps<Accumulator, UserArguments<Args, OnNull>> & {
    readonly emitValue?: (accumulator: NoInfer<Accumulator>, out: RowCollector<ResultOf<Returns>>) => void;
    readonly emitUpdateWithRetract?: (
      accumulator: NoInfer<Accumulator>,
      out: RetractableCollector<ResultOf<Returns>>,
    ) => void;
  },
): TableAggregateFunction<Accumulator> & { readonly resultType: Returns } {
  return { ...fieldsOf(signature), ...steps, [FUNCTION_KIND]: 'table aggregate' };
}
