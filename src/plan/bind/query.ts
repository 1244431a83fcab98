import { unsupported } from '../../../core/errors.ts';
import type * as syntax from '../../sql/syntax.ts';
import { cast } from '../calls.ts';
import type { PlanNode } from '../nodes.ts';
import { values } from '../nodes/values.ts';
import type { BindContext } from './context.ts';
import { ExpressionBinder } from './expressions.ts';
import { aliased, bindFrom, bindNamed, noTable } from './from.ts';
import type { Surroundings } from './rows.ts';
import { Scope } from './scope.ts';
import { bindSelect } from './select.ts';
import { commonColumnTypes, distinct, unionAll } from './set-operations.ts';

export { renamed } from './from.ts';

/** `withNames` are plans that the query can name, as if WITH had defined them. */
export function bindQuery(
  node: syntax.Query,
  context: BindContext,
  withNames: ReadonlyMap<string, PlanNode> = new Map(),
): PlanNode {
  return bindNested(node, { context, withNames });
}

/** The rows of a table or a view of the catalog. */
export function bindRelation(path: readonly string[], context: BindContext): PlanNode {
  return bindNamed(path, {}, { context, withNames: new Map() });
}

export function bindNested(node: syntax.Query, surroundings: Surroundings): PlanNode {
  const { context } = surroundings;
  switch (node.kind) {
    case 'select':
      return bindSelect(node, node.from ? bindFrom(node.from, surroundings) : noTable(), surroundings);
    case 'values':
      return bindValues(node, context);
    case 'union': {
      const all = unionAll(
        node.inputs.map((input) => ({ plan: bindNested(input, surroundings), span: input.span })),
        context,
      );
      return node.all ? all : distinct(all, node.span);
    }
    case 'set operation':
      throw unsupported(node.operator, 'use UNION ALL with GROUP BY and HAVING', node.span);
    case 'ordered':
      throw unsupported('ORDER BY or LIMIT', 'sort the result where it is read', node.span);
    case 'with':
      return bindNested(node.body, withDefinitions(node, surroundings));
  }
}

export function withDefinitions({ definitions }: syntax.With, surroundings: Surroundings): Surroundings {
  const withNames = new Map(surroundings.withNames);
  for (const { alias, query } of definitions) {
    withNames.set(alias.name, aliased(bindNested(query, { ...surroundings, withNames }), alias));
  }
  return { ...surroundings, withNames };
}

function bindValues({ rows }: syntax.Values, context: BindContext): PlanNode {
  const binder = new ExpressionBinder(new Scope([]), context);
  const bound = rows.map((row) => row.values.map((value) => binder.bind(value)));
  const shapes = bound.map((row, index) => ({ types: row.map(({ type }) => type), span: rows[index].span }));
  const types = commonColumnTypes(shapes, 'VALUES');
  return values(
    types.map((type, index) => ({ name: `EXPR$${index}`, type })),
    bound.map((row) => row.map((value, index) => cast(value, types[index], context))),
  );
}
