import { columnNames, columnOf, positions } from '../columns.ts';
import type { CallExpr, Expr } from '../expression.ts';
import type { PlanNode } from '../nodes.ts';
import { aggregate } from '../nodes/aggregate.ts';
import { filter } from '../nodes/filter.ts';
import { groupingExprs, mapGrouping } from '../nodes/grouping.ts';
import { lateral } from '../nodes/lateral.ts';
import { pick, project } from '../nodes/project.ts';
import { windowAggregate } from '../nodes/window-aggregate.ts';
import type { Rule } from './rule.ts';

/** A call of an async function cannot stand in generated code. It becomes a step of its own, which adds a column. */
export const awaitCalls: Rule = (node) => {
  const call = exprsOf(node)
    .map(innermostAsyncCall)
    .find((found) => found !== undefined);
  const [input] = node.inputs;
  if (call?.implementation.async === undefined || input === undefined) return node;
  const { name, args, type, implementation } = call;
  const { evaluate, limits } = call.implementation.async;
  const awaited = lateral(input, {
    name,
    args,
    isOuter: false,
    implementation: {
      columns: [{ name: `${name}$`, type }],
      resource: implementation.resource,
      givesOneRow: true,
      async: limits,
      rows: async (...values) => [
        [implementation.acceptsNull !== true && values.includes(null) ? null : await evaluate(...values)],
      ],
    },
  });
  const result = columnOf(awaited, awaited.columns.length - 1);
  const replace = (expr: Expr): Expr => {
    if (expr === call) return result;
    return expr.kind === 'call' ? { ...expr, args: expr.args.map(replace) } : expr;
  };
  return over(awaited, node, replace);
};

function exprsOf(node: PlanNode): readonly Expr[] {
  if (node.kind === 'project') return node.exprs;
  if (node.kind === 'filter') return [node.predicate];
  return node.kind === 'aggregate' || node.kind === 'window aggregate' ? groupingExprs(node) : [];
}

function innermostAsyncCall(expr: Expr): CallExpr | undefined {
  if (expr.kind !== 'call') return undefined;
  const inner = expr.args.map(innermostAsyncCall).find((found) => found !== undefined);
  return inner ?? (expr.implementation.async === undefined ? undefined : expr);
}

function over(input: PlanNode, node: PlanNode, replace: (expr: Expr) => Expr): PlanNode {
  switch (node.kind) {
    case 'project':
      return project(input, node.exprs.map(replace), columnNames(node));
    case 'filter':
      return pick(filter(input, replace(node.predicate)), positions(node.columns.length));
    case 'aggregate':
      return aggregate(input, mapGrouping(node, replace), node.span, node.state?.ttl);
    case 'window aggregate':
      return windowAggregate(input, { ...node, ...mapGrouping(node, replace) });
    default:
      return node;
  }
}
