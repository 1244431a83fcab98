import type * as syntax from '../../sql/syntax.ts';
import { castArguments, toArgument, wrongArguments } from '../calls.ts';
import { sameExpr, sameExprs } from '../expression.ts';
import type { Measure } from '../nodes/grouping.ts';
import type { BindContext } from './context.ts';
import type { ExpressionBinder } from './expressions.ts';

/** A call that aggregates the rows of a group. With OVER it is something else. */
export function isAggregateCall(node: syntax.Expression, context: BindContext): boolean {
  return (
    node.kind === 'call' &&
    node.isOperator !== true &&
    node.over === undefined &&
    context.isAggregate(node.name)
  );
}

export function bindMeasure(node: syntax.Call, rows: ExpressionBinder): Measure {
  const definition = rows.context.function(node.name);
  const args = node.args.map((arg) => rows.bind(arg));
  const implementation =
    definition.kind === 'aggregate' ? definition.resolve(args.map(toArgument), rows.context) : undefined;
  if (implementation === undefined) throw wrongArguments(definition, args);
  return {
    name: definition.name,
    type: implementation.returns,
    args: castArguments(args, implementation.parameters, rows.context),
    // Duplicates make no difference to MIN and MAX.
    distinct: node.distinct === true && implementation.firstBy === undefined,
    filter: node.filter && rows.condition(node.filter, 'FILTER'),
    implementation,
  };
}

export function sameMeasure(a: Measure, b: Measure): boolean {
  const sameFilter = a.filter && b.filter ? sameExpr(a.filter, b.filter) : a.filter === b.filter;
  return a.name === b.name && a.distinct === b.distinct && sameFilter && sameExprs(a.args, b.args);
}
