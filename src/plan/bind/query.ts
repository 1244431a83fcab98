import type { ViewDefinition } from '../../../catalog/definitions.ts';
import { branchType } from '../../../core/common-type.ts';
import { at, plural, WeirError } from '../../../core/errors.ts';
import type { Span } from '../../../core/span.ts';
import { type SqlType, typeName } from '../../../core/types.ts';
import { parseQueryText } from '../../sql/parser.ts';
import type * as syntax from '../../sql/syntax.ts';
import { allColumns, assignWindows, columnNames, project, rename, union, values } from '../build.ts';
import { cast } from '../calls.ts';
import type { PlanNode } from '../nodes.ts';
import type { BindContext } from './context.ts';
import { ExpressionBinder } from './expressions.ts';
import { Scope } from './scope.ts';
import { bindSelect, distinct, type From } from './select.ts';
import { bindTable } from './table.ts';
import { bindWindow } from './windows.ts';

/** The names that a query sees besides the catalog's. */
interface Surroundings {
  readonly context: BindContext;
  readonly withNames: ReadonlyMap<string, PlanNode>;
  /** The views that are being expanded, outermost first. */
  readonly views: readonly ViewDefinition[];
}

/** `withNames` are plans that the query can name, as if WITH had defined them. */
export function bindQuery(
  node: syntax.Query,
  context: BindContext,
  withNames: ReadonlyMap<string, PlanNode> = new Map(),
): PlanNode {
  return bind(node, { context, withNames, views: [] });
}

/** The rows of a table or a view of the catalog. */
export function bindRelation(path: readonly string[], context: BindContext): PlanNode {
  return bindNamed(path, { context, withNames: new Map(), views: [] });
}

function bind(node: syntax.Query, surroundings: Surroundings): PlanNode {
  const { context } = surroundings;
  switch (node.kind) {
    case 'select': {
      const from = node.from
        ? bindFrom(node.from, surroundings)
        : { plan: values([], [[]]), scope: new Scope([]) };
      return bindSelect(node, from, context);
    }
    case 'values':
      return bindValues(node, context);
    case 'union': {
      const inputs = node.inputs.map((input) => ({ plan: bind(input, surroundings), span: input.span }));
      const all = unionAll(inputs, context);
      return node.all ? all : distinct(all, node.span);
    }
    case 'with': {
      const withNames = new Map(surroundings.withNames);
      for (const { alias, query } of node.definitions) {
        withNames.set(alias.name, aliased(bind(query, { ...surroundings, withNames }), alias));
      }
      return bind(node.body, { ...surroundings, withNames });
    }
  }
}

function bindFrom(node: syntax.TableReference, surroundings: Surroundings): From {
  const plan = aliased(bindReference(node, surroundings), node.alias);
  const name = node.alias?.name ?? (node.kind === 'table' ? node.path.parts.at(-1) : undefined);
  return { plan, scope: new Scope(plan.columns, name) };
}

function bindReference(node: syntax.TableReference, surroundings: Surroundings): PlanNode {
  switch (node.kind) {
    case 'table':
      return at(node.span, () => bindNamed(node.path.parts, surroundings));
    case 'derived':
      return bind(node.query, surroundings);
    case 'window': {
      const { plan, scope } = bindFrom(node.input, surroundings);
      const time = { kind: 'name', parts: [node.timeColumn], span: node.timeColumn.span } as const;
      const { window, timeColumn } = bindWindow(
        { ...node, time },
        plan,
        new ExpressionBinder(scope, surroundings.context),
      );
      return assignWindows(plan, window, timeColumn);
    }
  }
}

function bindNamed(path: readonly string[], { context, withNames, views }: Surroundings): PlanNode {
  const local = path.length === 1 ? withNames.get(path[0]) : undefined;
  if (local !== undefined) return local;
  const { name, relation, plan: planned } = context.relation(path);
  if (planned !== undefined) return planned;
  if (relation.kind === 'table') return bindTable(name, relation, context);
  if (views.includes(relation)) throw new WeirError('INVALID', `the view \`${name}\` is defined by itself`);
  const plan = bind(parseQueryText(relation.query), {
    context,
    withNames: new Map(),
    views: [...views, relation],
  });
  return relation.columnNames ? renamed(plan, relation.columnNames) : plan;
}

function aliased(plan: PlanNode, alias: syntax.Alias | undefined): PlanNode {
  const names = alias?.columns?.map(({ name }) => name);
  return names === undefined ? plan : at(alias?.span, () => renamed(plan, names));
}

export function renamed(plan: PlanNode, names: readonly string[]): PlanNode {
  if (names.length !== plan.columns.length) {
    throw new WeirError(
      'INVALID',
      `${plural(names.length, 'name')} given for ${plural(plan.columns.length, 'column')}`,
      {
        help: `the columns are ${columnNames(plan).join(', ')}`,
      },
    );
  }
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw new WeirError('INVALID', `the name \`${repeated}\` is given twice`);
  return rename(plan, names);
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

export function unionAll(inputs: readonly { plan: PlanNode; span?: Span }[], context: BindContext): PlanNode {
  const shapes = inputs.map(({ plan, span }) => ({ types: plan.columns.map(({ type }) => type), span }));
  const types = commonColumnTypes(shapes, 'UNION');
  const names = columnNames(inputs[0].plan);
  const conform = (plan: PlanNode): PlanNode =>
    project(
      plan,
      allColumns(plan).map((column, index) => cast(column, types[index], context)),
      names,
    );
  return union(inputs.map(({ plan }) => conform(plan)));
}

function commonColumnTypes(shapes: readonly { types: SqlType[]; span?: Span }[], clause: string): SqlType[] {
  let common = shapes[0].types;
  for (const { types, span } of shapes.slice(1)) {
    if (types.length !== common.length) {
      const message = `this part of the ${clause} has ${plural(types.length, 'column')}, but the first has ${common.length}`;
      throw new WeirError('TYPE', message, { span });
    }
    common = common.map((earlier, index) => {
      const type = branchType([earlier, types[index]]);
      if (type !== undefined) return type;
      const message = `column ${index + 1} of the ${clause} is ${typeName(types[index])} here, but ${typeName(earlier)} before`;
      throw new WeirError('TYPE', message, { span, help: 'CAST one to the type of the other' });
    });
  }
  return common;
}
