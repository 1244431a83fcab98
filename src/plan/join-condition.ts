import { shifted } from './columns.ts';
import { type Expr, isVolatile, referencedColumns } from './expression.ts';
import type { Column, TimeDomain } from './nodes/node.ts';

/** An equality between an expression of the left row and one of the right, each over its own row. */
export interface JoinKey {
  readonly left: Expr;
  readonly right: Expr;
  /** IS NOT DISTINCT FROM. */
  readonly matchesNull: boolean;
}

/** The left row's time minus the right row's lies between `least` and `most`, in milliseconds. */
export interface TimeBounds {
  readonly leftTime: number;
  readonly rightTime: number;
  readonly domain: TimeDomain;
  readonly least: number;
  readonly most: number;
}

/** The parts of a condition that must all hold. */
export function conjunctsOf(expr: Expr): Expr[] {
  if (expr.kind === 'literal' && expr.value === true) return [];
  return expr.kind === 'call' && expr.name === 'AND' ? expr.args.flatMap(conjunctsOf) : [expr];
}

/** Which rows of a join an expression reads. */
export function sideOf(expr: Expr, leftWidth: number): 'left' | 'right' | 'both' | 'neither' {
  const used = referencedColumns([expr]);
  if (isVolatile(expr)) return 'both';
  if (used.length === 0) return 'neither';
  if (used.every((index) => index < leftWidth)) return 'left';
  return used.every((index) => index >= leftWidth) ? 'right' : 'both';
}

/** The left part may also be a constant. */
function asJoinKey(conjunct: Expr, leftWidth: number): JoinKey | undefined {
  const negated = conjunct.kind === 'call' && conjunct.name === 'NOT' ? conjunct.args[0] : undefined;
  const test = negated ?? conjunct;
  if (test.kind !== 'call' || test.name !== (negated ? 'IS DISTINCT FROM' : '=')) return undefined;
  const [left, right] = sideOf(test.args[0], leftWidth) === 'right' ? test.args.toReversed() : test.args;
  if (sideOf(right, leftWidth) !== 'right' || !['left', 'neither'].includes(sideOf(left, leftWidth)))
    return undefined;
  return { left, right: shifted(right, -leftWidth), matchesNull: negated !== undefined };
}

/** Divides a condition into the keys that rows can be found by, and the rest. */
export function extractKeys(
  conjuncts: readonly Expr[],
  leftWidth: number,
): { keys: JoinKey[]; rest: Expr[] } {
  const keys: JoinKey[] = [];
  const rest: Expr[] = [];
  for (const conjunct of conjuncts) {
    const key = asJoinKey(conjunct, leftWidth);
    if (key === undefined) rest.push(conjunct);
    else keys.push(key);
  }
  return { keys, rest };
}

/** The bounds that a condition puts on two time attributes, if it bounds them on both sides. `columns` are those of both inputs. */
export function timeBounds(
  conjuncts: readonly Expr[],
  columns: readonly Column[],
  leftWidth: number,
): TimeBounds | undefined {
  let bounds: TimeBounds | undefined;
  for (const conjunct of conjuncts) {
    if (conjunct.kind !== 'call' || !['<', '<=', '=', '>=', '>'].includes(conjunct.name)) continue;
    const [a, b] = conjunct.args.map((arg) => offsetTime(arg, columns));
    if (
      a === undefined ||
      b === undefined ||
      a.domain !== b.domain ||
      a.column < leftWidth === b.column < leftWidth
    )
      continue;

    const isLeftFirst = a.column < leftWidth;
    const [left, right] = isLeftFirst ? [a, b] : [b, a];
    bounds ??= {
      leftTime: left.column,
      rightTime: right.column - leftWidth,
      domain: a.domain,
      least: -Infinity,
      most: Infinity,
    };
    if (bounds.leftTime !== left.column || bounds.rightTime !== right.column - leftWidth) continue;
    const limit = right.offset - left.offset;
    const strictness = conjunct.name.includes('=') ? 0 : 1;
    const [saysLess, saysMore] = isLeftFirst ? ['<', '>'] : ['>', '<'];
    if (!conjunct.name.includes(saysMore))
      bounds = { ...bounds, most: Math.min(bounds.most, limit - strictness) };
    if (!conjunct.name.includes(saysLess))
      bounds = { ...bounds, least: Math.max(bounds.least, limit + strictness) };
  }
  return bounds !== undefined && Number.isFinite(bounds.least) && Number.isFinite(bounds.most)
    ? bounds
    : undefined;
}

/** Reads `time ± interval ± …`. */
function offsetTime(
  expr: Expr,
  columns: readonly Column[],
): { column: number; domain: TimeDomain; offset: number } | undefined {
  if (expr.kind === 'column') {
    const domain = columns[expr.index].time;
    return domain && { column: expr.index, domain, offset: 0 };
  }
  if (expr.kind !== 'call') return undefined;
  if (expr.name === 'CAST')
    return expr.args[0].type.kind === expr.type.kind ? offsetTime(expr.args[0], columns) : undefined;
  if (expr.name !== '+' && expr.name !== '-') return undefined;
  const [time, amount] =
    expr.args[0].kind === 'literal' && expr.name === '+' ? expr.args.toReversed() : expr.args;
  const base = offsetTime(time, columns);
  if (base === undefined || amount.kind !== 'literal' || amount.type.kind !== 'INTERVAL_MILLIS')
    return undefined;
  return { ...base, offset: base.offset + (expr.name === '+' ? 1 : -1) * Number(amount.value) };
}
