import {
  allColumns,
  columnNames,
  columnOf,
  filter,
  groupingExprs,
  project,
  windowAggregate,
} from '../build.ts';
import { constant, referencedColumns } from '../expression.ts';
import type { PlanNode } from '../nodes.ts';
import type { Rule } from './rule.ts';

/**
 * An aggregate over `TABLE(HOP(…))` places rows by their time, so that each is touched once rather
 * than once per window. That is possible unless something on the way reads the window's bounds.
 */
export const sliceWindows: Rule = (node) => {
  if (node.kind !== 'window aggregate' || node.placement.by !== 'window end') return node;
  const { column } = node.placement;
  const input = withTimeForEnd(node.inputs[0], column, referencedColumns(groupingExprs(node)));
  return input === undefined ? node : windowAggregate(input, { ...node, placement: { by: 'time', column } });
};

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
