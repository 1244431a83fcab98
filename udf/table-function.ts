import { type AsyncSettings, fieldsOf, FUNCTION_KIND, type UserArguments, UserFunction } from './base.ts';
import type { ScalarSignature } from './scalar-function.ts';
import type { DeclaredType, ResultOf } from './user-types.ts';

/** Where `collect` puts rows. The engine sets it. */
export const COLLECTOR: unique symbol = Symbol.for('weir.collector');

/**
 * A function from the values of one row to any number of rows. `eval` gives them to `collect`, or returns
 * or yields them, and may be async. The fields of a ROW result are the columns; any other type is one column.
 *
 * @example
 * export class Split extends TableFunction {
 *   resultType = 'ROW<word STRING, length INT>';
 *   eval(text: string) {
 *     for (const word of text.split('_')) this.collect({ word, length: word.length });
 *   }
 * }
 */
export abstract class TableFunction<Result = unknown> extends UserFunction {
  /** Limits the calls of an async `eval`. It also marks one that returns a promise without the word `async`. */
  declare readonly async?: AsyncSettings;

  declare [COLLECTOR]?: (row: unknown) => void;

  get [FUNCTION_KIND](): 'table' {
    return 'table';
  }

  abstract eval(...args: unknown[]): unknown;

  /** Adds a row to the result of the call that is under way. */
  collect(row: Result): void {
    this[COLLECTOR]?.(row);
  }
}

type Rows<Row> = Iterable<Row> | AsyncIterable<Row> | Promise<Iterable<Row>>;

/**
 * The short form of a TableFunction. The callback is a generator or returns an array, and may be async.
 *
 * @example
 * export const words = tableFunction({ args: ['STRING'], returns: 'STRING' }, function* (text) {
 *   yield* text.split(' ');
 * });
 */
export function tableFunction<
  const Args extends readonly DeclaredType[],
  const Returns extends DeclaredType,
  OnNull extends boolean = false,
>(
  signature: ScalarSignature<Args, Returns, OnNull>,
  rows: (...args: UserArguments<Args, OnNull>) => Rows<ResultOf<Returns> | null>,
): TableFunction & { readonly resultType: Returns } {
  return { ...fieldsOf(signature), [FUNCTION_KIND]: 'table', eval: rows, collect: () => undefined };
}
