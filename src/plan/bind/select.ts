import { plural, WeirError } from '../../../core/errors.ts';
import type * as syntax from '../../sql/syntax.ts';
import type { PlanNode } from '../nodes.ts';
import { filter } from '../nodes/filter.ts';
import { project } from '../nodes/project.ts';
import { contains } from './expressions.ts';
import { GroupedScope } from './grouping.ts';
import { isAggregateCall } from './measures.ts';
import { type From, Rows, type Surroundings } from './rows.ts';
import { fieldOf, type NamedExpr, type Scope } from './scope.ts';
import { distinct } from './set-operations.ts';

/** Everything in a SELECT that comes after FROM. */
export function bindSelect(node: syntax.Select, from: From, surroundings: Surroundings): PlanNode {
  const source = new Rows(from, surroundings);
  if (node.where !== undefined) restrict(source, node.where, 'WHERE');

  const grouped = groupedScope(node, source);
  const rows = grouped
    ? new Rows({ ...from, plan: grouped.plan }, surroundings, (inner) => grouped.intercept(inner))
    : source;
  if (node.having !== undefined) restrict(rows, node.having, 'HAVING');

  const outputs: NamedExpr[] = [];
  for (const item of node.items) {
    if (item.kind === 'expression') outputs.push(...bindItem(item, outputs.length, rows, grouped));
    else if (node.from === undefined)
      throw new WeirError('INVALID', '`*` needs a FROM clause', { span: item.span });
    else {
      for (const { name, expr } of from.scope.expand(item.qualifier)) {
        outputs.push({ name, expr: grouped ? grouped.grouped(expr, name, item.span) : expr });
      }
    }
  }
  const selected = project(
    rows.plan,
    outputs.map(({ expr }) => expr),
    uniqueNames(outputs.map(({ name }) => name)),
  );
  return node.distinct ? distinct(selected, node.span) : selected;
}

function restrict(rows: Rows, condition: syntax.Expression, clause: string): void {
  const predicate = rows.binder.condition(condition, clause);
  rows.plan = filter(rows.plan, predicate);
}

function groupedScope(node: syntax.Select, source: Rows): GroupedScope | undefined {
  const { context, scope } = source.binder;
  const outputs = node.items.flatMap((item) => (item.kind === 'expression' ? item.expression : []));
  if (node.having !== undefined) outputs.push(node.having);
  const aggregated = outputs.find((output) => contains(output, (inner) => isAggregateCall(inner, context)));
  const cause = node.groupBy ?? aggregated ?? node.having;
  if (cause === undefined) return undefined;
  for (const key of node.groupBy?.keys ?? []) checkKey(key, node, scope);
  return new GroupedScope(source, node.groupBy ?? { keys: [], span: cause.span }, outputs);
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

/** One column, or the several of a table aggregate or of `row AS (a, b)`. */
function bindItem(
  item: syntax.SelectedExpression,
  position: number,
  rows: Rows,
  grouped: GroupedScope | undefined,
): NamedExpr[] {
  const { expression, alias, span } = item;
  let outputs = grouped?.tableColumns(expression);
  const names = item.columns ?? (outputs && alias && [alias]);
  if (outputs === undefined) {
    const expr = rows.binder.bind(expression);
    const fields = names !== undefined && expr.type.kind === 'ROW' ? expr.type.fields : undefined;
    outputs = fields?.map(({ name }) => ({ name, expr: fieldOf(expr, { name, span }) })) ?? [
      { name: outputName(item, position), expr },
    ];
  }
  if (names === undefined) return outputs;
  if (names.length !== outputs.length) {
    const help = `the columns are ${outputs.map(({ name }) => name).join(', ')}`;
    throw new WeirError(
      'INVALID',
      `${plural(names.length, 'name')} given for ${plural(outputs.length, 'column')}`,
      { span, help },
    );
  }
  return outputs.map(({ expr }, index) => ({ name: names[index].name, expr }));
}

export function outputName({ alias, expression }: syntax.SelectedExpression, position: number): string {
  if (alias !== undefined) return alias.name;
  if (expression.kind === 'name') return expression.parts[expression.parts.length - 1].name;
  return expression.kind === 'field' ? expression.field.name : `EXPR$${position}`;
}

/** As in Flink, the second `id` is `id0`. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let suffix = 0; taken.has(unique); suffix++) unique = `${name}${suffix}`;
    taken.add(unique);
    return unique;
  });
}
