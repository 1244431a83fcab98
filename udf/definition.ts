import type { Clock } from '../core/clock.ts';
import type { TimeZone } from '../core/time/zone.ts';
import type { SqlType } from '../core/types.ts';
import type { Comparator, Operation, Value } from '../core/values.ts';

/** A function as the planner sees it, whether built in or the user's. */
export type FunctionDefinition = ScalarDefinition | AggregateDefinition;

interface Declaration {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** How a call is written, such as `LEFT(text, count)`. */
  readonly usage: string;
  readonly help: string;
}

export interface ScalarDefinition extends Declaration {
  readonly kind: 'scalar';
  readonly resolve: Resolver<ScalarCall>;
}

export interface AggregateDefinition extends Declaration {
  readonly kind: 'aggregate';
  readonly resolve: Resolver<AggregateCall>;
}

/** The type rule: picks the implementation for these arguments, or undefined if they do not fit. */
export type Resolver<Call> = (args: readonly Argument[], context: CallContext) => Call | undefined;

export interface Argument {
  readonly type: SqlType;
  /** Present if the argument is a constant. */
  readonly value?: Value;
}

export interface CallContext {
  readonly zone: TimeZone;
  readonly clock: Clock;
}

interface ResolvedCall {
  /** The types that the arguments are cast to first. Without this they stay as they are. */
  readonly parameters?: readonly SqlType[];
  readonly returns: SqlType;
  /** Unless set, a NULL argument never reaches the implementation: a scalar gives NULL, an aggregate skips it. */
  readonly acceptsNull?: boolean;
}

export interface ScalarCall extends ResolvedCall {
  readonly evaluate: Operation;
  /** A JavaScript operator that does what `evaluate` does, for generated code to use in its place. */
  readonly infix?: '+' | '-' | '*' | '/' | '<' | '<=' | '>' | '>=' | '===' | '!==';
  /** Generated code evaluates the arguments of these forms only as far as it needs them. */
  readonly lazy?: 'and' | 'or' | 'case' | 'coalesce';
  /** Whether equal arguments can give different results. */
  readonly volatile?: boolean;
  /** What must be open while `evaluate` is called. Such a call is never evaluated during planning. */
  readonly resource?: Resource;
}

export interface Resource {
  open(): Promise<void>;
  close(): Promise<void>;
}

/** An aggregate is a few running values, and a function of them. AVG is a sum, a count and a division. */
export interface AggregateCall extends ResolvedCall {
  readonly folds: readonly Fold[];
  readonly finish: Operation;
  /** Set if the result is the first argument value in this order, as for MIN. */
  readonly firstBy?: Comparator;
}

/** One running value. `add` and `remove` take it and the arguments, and return its successor. */
export interface Fold {
  readonly initial: () => Value;
  readonly add: Operation;
  /** Without this, the engine keeps the inputs of an updating query to recompute from. */
  readonly remove?: Operation;
  /** Combines two running values into the first. Without this, it keeps the inputs of overlapping windows. */
  readonly merge?: Operation;
}
