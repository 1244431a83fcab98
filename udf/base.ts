import type { DeclaredType, ValueOf } from './user-types.ts';

/** Marks a UDF. Unlike `instanceof`, it also works on one that was built with another copy of Weir. */
export const FUNCTION_KIND: unique symbol = Symbol.for('weir.functionKind');

/** How the calls of an async function are run. Results keep the order of their rows. */
export interface AsyncSettings {
  /** How many calls may be under way at once. The default is 10. */
  readonly concurrency?: number;
  /** How long one may take, in milliseconds or as text such as `'10 s'`. The default is 3 minutes. */
  readonly timeout?: number | string;
}

/** What the four kinds of user-defined function share. */
export abstract class UserFunction {
  /** The SQL type of the result. */
  abstract readonly resultType: DeclaredType;

  /** The SQL types of the arguments. Calls are checked against them and cast to them; without them, any fit. */
  declare readonly argumentTypes?: readonly DeclaredType[];

  /** Set to false if equal arguments can give different results. */
  declare readonly deterministic?: boolean;

  /** Set to false not to be called for a row with a NULL argument. */
  declare readonly calledOnNull?: boolean;

  /** Set to true to be given a BIGINT as a `bigint`, and a date or a timestamp as ISO text. */
  declare readonly lossless?: boolean;

  /** Called once before the first row. */
  open?(): void | Promise<void>;

  /** Called once after the last row, also when the job fails. */
  close?(): void | Promise<void>;
}

/** The SQL signature of a function in its short form. */
export interface Signature<
  Args extends readonly DeclaredType[],
  Returns extends DeclaredType,
  OnNull extends boolean,
> {
  readonly args: Args;
  readonly returns: Returns;
  /** Set to false if equal arguments can give different results. */
  readonly deterministic?: boolean;
  /** Set to true to be called with NULL arguments. Otherwise a scalar function gives NULL, and the others skip the row. */
  readonly calledOnNull?: OnNull;
  /** Called once before the first row. */
  readonly open?: () => void | Promise<void>;
  /** Called once after the last row, also when the job fails. */
  readonly close?: () => void | Promise<void>;
}

export type UserArguments<Args extends readonly DeclaredType[], OnNull extends boolean> = {
  -readonly [Index in keyof Args]: ValueOf<Args[Index]> | (OnNull extends true ? null : never);
};

/** The fields of the class that a short form stands for. */
export function fieldsOf<Returns extends DeclaredType>({
  args,
  returns,
  calledOnNull = false,
  ...rest
}: Signature<readonly DeclaredType[], Returns, boolean>): UserFunction & { readonly resultType: Returns } {
  return { ...rest, resultType: returns, argumentTypes: args, calledOnNull };
}
