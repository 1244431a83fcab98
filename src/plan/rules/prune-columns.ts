import * as build from '../build.ts';
import { type Expr, referencedColumns, replaceColumns } from '../expression.ts';
import type { Aggregate, ColumnSet, PlanNode, WindowAggregate } from '../nodes.ts';

/** A node that has at least the wanted columns of the original. `kept` lists those that it has, in order. */
interface Pruned {
  readonly node: PlanNode;
  readonly kept: ColumnSet;
}

/** Removes the columns that nothing reads, all the way down, so that sources need not decode them. */
export function pruneColumns(root: PlanNode): PlanNode {
  return exactly(root, build.positions(root.columns.length));
}

function exactly(original: PlanNode, wanted: ColumnSet): PlanNode {
  const { node, kept } = prune(original, wanted);
  if (kept.length === wanted.length) return node;
  const exprs = wanted.map((index) => build.columnOf(node, kept.indexOf(index)));
  return build.project(
    node,
    exprs,
    wanted.map((index) => original.columns[index].name),
  );
}

function ascending(...sets: ColumnSet[]): ColumnSet {
  return [...new Set(sets.flat())].sort((a, b) => a - b);
}

function shifted(expr: Expr, { kept }: Pruned): Expr {
  return replaceColumns(expr, (column) => ({ ...column, index: kept.indexOf(column.index) }));
}

function prune(node: PlanNode, wanted: ColumnSet): Pruned {
  switch (node.kind) {
    case 'scan':
      return {
        node: build.scan(
          node.table,
          wanted.map((index) => node.projection[index]),
        ),
        kept: wanted,
      };
    case 'project': {
      const exprs = wanted.map((index) => node.exprs[index]);
      const input = prune(node.inputs[0], ascending(referencedColumns(exprs)));
      const names = wanted.map((index) => node.columns[index].name);
      return {
        node: build.project(
          input.node,
          exprs.map((expr) => shifted(expr, input)),
          names,
        ),
        kept: wanted,
      };
    }
    case 'filter': {
      const input = prune(node.inputs[0], ascending(wanted, referencedColumns([node.predicate])));
      return { node: build.filter(input.node, shifted(node.predicate, input)), kept: input.kept };
    }
    case 'watermark': {
      const input = prune(
        node.inputs[0],
        ascending(wanted, [node.timeColumn], referencedColumns([node.watermark])),
      );
      const timeColumn = input.kept.indexOf(node.timeColumn);
      return {
        node: build.watermark(input.node, timeColumn, shifted(node.watermark, input)),
        kept: input.kept,
      };
    }
    case 'assign windows': {
      const width = node.inputs[0].columns.length;
      const input = prune(
        node.inputs[0],
        ascending(
          wanted.filter((index) => index < width),
          [node.timeColumn],
        ),
      );
      const assigned = build.assignWindows(input.node, node.window, input.kept.indexOf(node.timeColumn));
      return { node: assigned, kept: [...input.kept, ...build.positions(3, width)] };
    }
    case 'union':
      return { node: build.union(node.inputs.map((input) => exactly(input, wanted))), kept: wanted };
    case 'aggregate':
    case 'window aggregate':
      return pruneAggregate(node, wanted);
    default:
      return {
        node: build.withInputs(node, node.inputs.map(pruneColumns)),
        kept: build.positions(node.columns.length),
      };
  }
}

function pruneAggregate(node: Aggregate | WindowAggregate, wanted: ColumnSet): Pruned {
  const { keys } = node;
  const isUnreadMeasure = (index: number): boolean =>
    index >= keys.length && index < keys.length + node.measures.length && !wanted.includes(index);
  const kept = build.positions(node.columns.length).filter((index) => !isUnreadMeasure(index));
  const grouping = {
    keys,
    measures: node.measures.filter((_, index) => !isUnreadMeasure(keys.length + index)),
  };

  const placing = node.kind === 'window aggregate' ? [node.placement.column] : [];
  const input = prune(node.inputs[0], ascending(referencedColumns(build.groupingExprs(grouping)), placing));
  const shiftedGrouping = build.mapGrouping(grouping, (expr) => shifted(expr, input));
  if (node.kind === 'aggregate')
    return { node: build.aggregate(input.node, shiftedGrouping, node.span), kept };
  const placement = { ...node.placement, column: input.kept.indexOf(node.placement.column) };
  return {
    node: build.windowAggregate(input.node, { ...shiftedGrouping, window: node.window, placement }),
    kept,
  };
}
