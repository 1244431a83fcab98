import {
  type AsyncSettings,
  fieldsOf,
  FUNCTION_KIND,
  type Signature,
  type UserArguments,
  UserFunction,
} from './base.ts';
import type { DeclaredType, ResultOf } from './user-types.ts';

/**
 * A function from the values of one row to one value. `eval` may be async.
 *
 * @example
 * export class Initial extends ScalarFunction {
 *   resultType = 'STRING';
 *   eval(name: string | null) {
 *     return name?.[0];
 *   }
 * }
 */
export abstract class ScalarFunction extends UserFunction {
  /** Limits the calls of an async `eval`. It also marks one that returns a promise without the word `async`. */
  declare readonly async?: AsyncSettings;

  get [FUNCTION_KIND](): 'scalar' {
    return 'scalar';
  }

  abstract eval(...args: unknown[]): unknown;
}

/** The signature of a scalar or a table function, which may be async. */
export interface ScalarSignature<
  Args extends readonly DeclaredType[],
  Returns extends DeclaredType,
  OnNull extends boolean,
> extends Signature<Args, Returns, OnNull> {
  readonly async?: AsyncSettings;
}

type Result<Returns extends DeclaredType> = ResultOf<Returns> | null | undefined;

/**
 * The short form of a ScalarFunction. The callback's types are inferred from the signature.
 *
 * @example
 * export const fahrenheit = scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (c) => c * 1.8 + 32);
 */
export function scalarFunction<
  const Args extends readonly DeclaredType[],
  const Returns extends DeclaredType,
  OnNull extends boolean = false,
>(
  signature: ScalarSignature<Args, Returns, OnNull>,
  evaluate: (...args: UserArguments<Args, OnNull>) => Result<Returns> | Promise<Result<Returns>>,
): ScalarFunction & { readonly resultType: Returns } {
  return { ...fieldsOf(signature), [FUNCTION_KIND]: 'scalar', eval: evaluate };
}
