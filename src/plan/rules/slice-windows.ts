import { allColumns, columnNames, columnOf, positions } from '../columns.ts';
import { constant, type Expr, referencedColumns } from '../expression.ts';
import type { PlanNode } from '../nodes.ts';
import { filter } from '../nodes/filter.ts';
import { groupingExprs } from '../nodes/grouping.ts';
import { pick, project } from '../nodes/project.ts';
import { windowAggregate, type WindowAggregate } from '../nodes/window-aggregate.ts';
import type { Rule } from './rule.ts';

/**
 * An aggregate over `TABLE(HOP(…))` places rows by their time, so that each is touched once rather
 * than once per window. That is possible unless something on the way reads the window's bounds.
 */
export const sliceWindows: Rule = (node) => {
  if (node.kind !== 'window aggregate' || node.placement.by !== 'window end') return node;
  if (node.window.kind === 'session') return sliceSessions(node);
  const { column } = node.placement;
  const input = withTimeForEnd(node.inputs[0], column, referencedColumns(groupingExprs(node)));
  return input === undefined ? node : windowAggregate(input, { ...node, placement: { by: 'time', column } });
};

/** The last key of an aggregate over sessions is their start. The others must be just what the sessions are divided by. */
function sliceSessions(node: WindowAggregate): PlanNode {
  const keys = node.keys.slice(0, -1);
  const { column } = node.placement;
  if (!isPartition(node.inputs[0], keys)) return node;
  const input = withTimeForEnd(node.inputs[0], column, referencedColumns(groupingExprs({ ...node, keys })));
  if (input === undefined) return node;
  const sliced = windowAggregate(input, { ...node, keys, placement: { by: 'time', column } });
  const all = positions(sliced.columns.length);
  return pick(sliced, all.toSpliced(keys.length, 0, all.length - 3));
}

/** A filter would change which rows make up a session, so only projections may stand in between. */
function isPartition(node: PlanNode, keys: readonly Expr[]): boolean {
  const columns = keys.flatMap((key) => (key.kind === 'column' ? key.index : []));
  if (columns.length !== keys.length) return false;
  if (node.kind === 'project')
    return isPartition(
      node.inputs[0],
      columns.map((index) => node.exprs[index]),
    );
  return node.kind === 'assign windows' && String(columns.toSorted()) === String(node.partition.toSorted());
}

/** The same plan without its window assignment: the column `end` holds the row's time instead. */
function withTimeForEnd(node: PlanNode, end: number, read: readonly number[]): PlanNode | undefined {
  switch (node.kind) {
    case 'filter': {
      const input = withTimeForEnd(node.inputs[0], end, [...read, ...referencedColumns([node.predicate])]);
      return input && filter(input, node.predicate);
    }
    case 'project': {
      const source = node.exprs[end];
      if (source.kind !== 'column') return undefined;
      const input = withTimeForEnd(
        node.inputs[0],
        source.index,
        referencedColumns(read.map((i) => node.exprs[i])),
      );
      return input && project(input, node.exprs.with(end, columnOf(input, source.index)), columnNames(node));
    }
    case 'assign windows': {
      const [input] = node.inputs;
      if (read.some((index) => index >= input.columns.length)) return undefined;
      const unread = node.columns.slice(input.columns.length).map(({ type }) => constant(type, null));
      const exprs = [...allColumns(input), ...unread].with(end, columnOf(input, node.timeColumn));
      return project(input, exprs, columnNames(node).with(end, input.columns[node.timeColumn].name));
    }
    default:
      return undefined;
  }
}
