import { WeirError } from '../../../core/errors.ts';
import type { Span } from '../../../core/span.ts';
import type * as syntax from '../../sql/syntax.ts';
import { aggregate, allColumns, columnNames, filter, project, rename, windowAggregate } from '../build.ts';
import type { PlanNode } from '../nodes.ts';
import type { BindContext } from './context.ts';
import { contains, ExpressionBinder } from './expressions.ts';
import { GroupedScope, isAggregateCall } from './grouping.ts';
import type { NamedExpr, Scope } from './scope.ts';

/** The rows of a FROM clause, and the names that they go by. */
export interface From {
  readonly plan: PlanNode;
  readonly scope: Scope;
}

/** Everything in a SELECT that comes after FROM. */
export function bindSelect(node: syntax.Select, from: From, context: BindContext): PlanNode {
  const rows = new ExpressionBinder(from.scope, context);
  const filtered = node.where ? filter(from.plan, rows.condition(node.where, 'WHERE')) : from.plan;

  const grouped = groupedScope(node, filtered, rows);
  const binder = grouped?.binder ?? rows;
  const input = grouped?.plan ?? filtered;
  const kept = node.having ? filter(input, binder.condition(node.having, 'HAVING')) : input;

  const outputs: NamedExpr[] = [];
  for (const item of node.items) {
    if (item.kind === 'expression') {
      outputs.push({ name: outputName(item, outputs.length), expr: binder.bind(item.expression) });
    } else if (node.from === undefined) {
      throw new WeirError('INVALID', '`*` needs a FROM clause', { span: item.span });
    } else {
      for (const { name, expr } of from.scope.expand(item.qualifier)) {
        outputs.push({ name, expr: grouped ? grouped.grouped(expr, name, item.span) : expr });
      }
    }
  }
  const names = uniqueNames(outputs.map(({ name }) => name));
  const selected = project(
    kept,
    outputs.map(({ expr }) => expr),
    names,
  );
  return node.distinct ? distinct(selected, node.span) : selected;
}

function groupedScope(
  node: syntax.Select,
  input: PlanNode,
  rows: ExpressionBinder,
): GroupedScope | undefined {
  const outputs = node.items.flatMap((item) => (item.kind === 'expression' ? item.expression : []));
  if (node.having !== undefined) outputs.push(node.having);
  const aggregated = outputs.find((output) =>
    contains(output, (inner) => isAggregateCall(inner, rows.context)),
  );
  const cause = node.groupBy ?? aggregated ?? node.having;
  if (cause === undefined) return undefined;
  for (const key of node.groupBy?.keys ?? []) checkKey(key, node, rows.scope);
  return new GroupedScope(input, rows, node.groupBy ?? { keys: [], span: cause.span }, outputs);
}

/** Other databases group by an alias. Flink does not. */
function checkKey(key: syntax.Expression, { items }: syntax.Select, scope: Scope): void {
  const name = key.kind === 'name' && key.parts.length === 1 ? key.parts[0].name : undefined;
  const isAlias = items.some((item) => item.kind === 'expression' && item.alias?.name === name);
  if (name !== undefined && isAlias && !scope.hasColumn(name)) {
    throw new WeirError('UNKNOWN_NAME', `GROUP BY cannot use the alias \`${name}\``, {
      span: key.span,
      help: 'repeat the expression, or name it in a subquery',
    });
  }
}

function outputName({ alias, expression }: syntax.SelectedExpression, position: number): string {
  if (alias !== undefined) return alias.name;
  if (expression.kind === 'name') return expression.parts[expression.parts.length - 1].name;
  return expression.kind === 'field' ? expression.field.name : `EXPR$${position}`;
}

/** As in Flink, the second `id` is `id0`. */
function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let suffix = 0; taken.has(unique); suffix++) unique = `${name}${suffix}`;
    taken.add(unique);
    return unique;
  });
}

/** Rows that carry their window are made distinct within it, so that the state ends with the window. */
export function distinct(input: PlanNode, span: Span | undefined): PlanNode {
  const columns = allColumns(input);
  const bounds = input.columns.map(({ window }) => window?.bound);
  const end = bounds.indexOf('end');
  const window = input.columns[end]?.window?.spec;
  if (window === undefined || !bounds.includes('start')) {
    return rename(aggregate(input, { keys: columns, measures: [] }, span), columnNames(input));
  }
  const keys = columns.filter(({ index }) => bounds[index] === undefined);
  const grouped = windowAggregate(input, {
    keys,
    measures: [],
    window,
    placement: { by: 'window end', column: end },
  });
  const restored = columns.map((original) => {
    const bound = bounds[original.index];
    const index = bound
      ? grouped.columns.findIndex((found) => found.window?.bound === bound)
      : keys.indexOf(original);
    return { ...original, index };
  });
  return project(grouped, restored, columnNames(input));
}
