import type { ValueOf } from './user-types.ts';

/** Marks a UDF. Unlike `instanceof`, it also works on one that was built with another copy of Weir. */
export const FUNCTION_KIND: unique symbol = Symbol.for('weir.functionKind');

/**
 * A function from the values of one row to one value.
 *
 * @example
 * export class Initial extends ScalarFunction {
 *   resultType = 'STRING';
 *   eval(name: string | null) {
 *     return name?.[0];
 *   }
 * }
 */
export abstract class ScalarFunction {
  /** The SQL type of the result. */
  abstract readonly resultType: string;

  /** The SQL types of the arguments. Calls are checked against them and cast to them; without them, any fit. */
  declare readonly argumentTypes?: readonly string[];

  /** Set to false if equal arguments can give different results. */
  declare readonly deterministic?: boolean;

  /** Set to false to get NULL, with no call, whenever an argument is NULL. */
  declare readonly calledOnNull?: boolean;

  get [FUNCTION_KIND](): 'scalar' {
    return 'scalar';
  }

  /** Called once before the first row. */
  open?(): void | Promise<void>;

  abstract eval(...args: unknown[]): unknown;

  /** Called once after the last row, also when the job fails. */
  close?(): void | Promise<void>;
}

/** The SQL signature of a function made by `scalarFunction`. */
export interface ScalarSignature<
  Args extends readonly string[],
  Returns extends string,
  OnNull extends boolean,
> {
  readonly args: Args;
  readonly returns: Returns;
  /** Set to false if equal arguments can give different results. */
  readonly deterministic?: boolean;
  /** Set to true to be called with NULL arguments. Otherwise they make the result NULL. */
  readonly calledOnNull?: OnNull;
}

type Arguments<Args extends readonly string[], OnNull extends boolean> = {
  -readonly [Index in keyof Args]: ValueOf<Args[Index]> | (OnNull extends true ? null : never);
};

/**
 * The short form of a ScalarFunction. The callback's types are inferred from the signature.
 *
 * @example
 * export const fahrenheit = scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (c) => c * 1.8 + 32);
 */
export function scalarFunction<
  const Args extends readonly string[],
  const Returns extends string,
  OnNull extends boolean = false,
>(
  signature: ScalarSignature<Args, Returns, OnNull>,
  evaluate: (...args: Arguments<Args, OnNull>) => ValueOf<Returns> | null | undefined,
): ScalarFunction {
  return {
    [FUNCTION_KIND]: 'scalar',
    resultType: signature.returns,
    argumentTypes: signature.args,
    deterministic: signature.deterministic,
    calledOnNull: signature.calledOnNull ?? false,
    eval: evaluate,
  };
}
