import { fitDecimal, rescale } from '../../core/decimal.ts';
import { add, divide, divideHalfUp, type Exact, subtract, wrap64, wrapperFor } from '../../core/integer.ts';
import {
  BIGINT,
  decimal,
  isInteger,
  isNumeric,
  isPrimitive,
  MAX_DECIMAL_PRECISION,
  multisetOf,
  notNull,
  type NumericType,
  withNullable,
} from '../../core/types.ts';
import { comparatorFor, type Operation, ownKey, type Value } from '../../core/values.ts';
import type { AggregateCall, Fold, Resolver } from '../definition.ts';
import { aggregate } from './declare.ts';

const count: Fold = {
  initial: () => 0,
  add: (total: number) => total + 1,
  remove: (total: number) => total - 1,
  merge: (a: number, b: number) => a + b,
};

/** Never overflows. Wrapping at the end gives what wrapping at each step would. */
const exactSum: Fold = { initial: () => 0, add, remove: subtract, merge: add };

const doubleSum: Fold = {
  initial: () => 0,
  add: (total: number, x: number) => total + x,
  remove: (total: number, x: number) => total - x,
  merge: (a: number, b: number) => a + b,
};

const floatSum: Fold = {
  initial: () => 0,
  add: (total: number, x: number) => Math.fround(total + x),
  remove: (total: number, x: number) => Math.fround(total - x),
  merge: (a: number, b: number) => Math.fround(a + b),
};

/** An aggregate of one number, made from a sum and a count. Without any value it is NULL. */
function ofSum(
  implement: (type: NumericType) => { returns: NumericType; sum: Fold; finish: Operation },
): Resolver<AggregateCall> {
  return (args) => {
    const type = args.length === 1 ? args[0].type : undefined;
    if (type === undefined || !isNumeric(type)) return undefined;
    const { returns, sum, finish } = implement(withNullable(type, true));
    return {
      returns,
      folds: [sum, count],
      finish: (total, values) => (values === 0 ? null : finish(total, values)),
    };
  };
}

const sum = ofSum((type) => {
  if (isInteger(type)) return { returns: type, sum: exactSum, finish: wrapperFor(type) };
  if (type.kind !== 'DECIMAL') {
    return { returns: type, sum: type.kind === 'FLOAT' ? floatSum : doubleSum, finish: (total) => total };
  }
  const returns = decimal(MAX_DECIMAL_PRECISION, type.scale);
  return { returns, sum: exactSum, finish: (total: Exact) => fitDecimal(total, type.scale, returns) };
});

const average = ofSum((type) => {
  if (isInteger(type)) {
    return {
      returns: type,
      sum: exactSum,
      finish: (total: Exact, values: number) => divide(wrap64(total), values),
    };
  }
  if (type.kind !== 'DECIMAL') {
    const narrow = type.kind === 'FLOAT' ? Math.fround : Number;
    return {
      returns: type,
      sum: doubleSum,
      finish: (total: number, values: number) => narrow(total / values),
    };
  }
  const returns = decimal(MAX_DECIMAL_PRECISION, Math.max(6, type.scale));
  const finish = (total: Exact, values: number): Exact | null =>
    fitDecimal(divideHalfUp(rescale(total, type.scale, returns.scale), values), returns.scale, returns);
  return { returns, sum: exactSum, finish };
});

function extreme(direction: 1 | -1): Resolver<AggregateCall> {
  return (args) => {
    const type = args.length === 1 ? args[0].type : undefined;
    const compare = type && isPrimitive(type) ? comparatorFor(type) : undefined;
    if (type === undefined || compare === undefined) return undefined;
    const better = (best: Value, value: Value): Value =>
      best === null || (value !== null && compare(value, best) * direction < 0) ? value : best;
    return {
      returns: withNullable(type, true),
      folds: [{ initial: () => null, add: better, merge: better }],
      finish: (best) => best,
      firstBy: (a, b) => compare(a, b) * direction,
    };
  };
}

function addToMultiset(counts: Map<Value, Value>, value: Value, times: number): Map<Value, Value> {
  const key = ownKey(counts, value);
  const total = Number(counts.get(key) ?? 0) + times;
  if (total > 0) counts.set(key, total);
  else counts.delete(key);
  return counts;
}

const multiset: Fold = {
  initial: () => new Map(),
  add: (counts: Map<Value, Value>, value) => addToMultiset(counts, value, 1),
  remove: (counts: Map<Value, Value>, value) => addToMultiset(counts, value, -1),
  merge(counts: Map<Value, Value>, other: Map<Value, Value>) {
    for (const [value, times] of other) addToMultiset(counts, value, Number(times));
    return counts;
  },
};

export const aggregates = [
  aggregate('COUNT(* or value)', 'The number of rows, or of values that are not NULL.', (args) =>
    args.length <= 1 ? { returns: notNull(BIGINT), folds: [count], finish: (total) => total } : undefined,
  ),
  aggregate('SUM(number)', "The sum, in the argument's type: an INT wraps at 32 bits.", sum),
  aggregate('AVG(number)', "The mean, in the argument's type: integers are rounded towards zero.", average),
  aggregate('MIN(value)', 'The smallest value.', extreme(1)),
  aggregate('MAX(value)', 'The largest value.', extreme(-1)),
  aggregate('COLLECT(value)', 'A MULTISET of the values.', (args) => {
    if (args.length !== 1) return undefined;
    const finish = (counts: Map<Value, Value>): Value => new Map(counts);
    return { returns: notNull(multisetOf(args[0].type)), folds: [multiset], finish };
  }),
];
