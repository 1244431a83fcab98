import { quoteName } from '../../core/types.ts';
import { descendants } from './build.ts';
import { type ColumnNamer, describeExpr, describeMeasure, describeWindow } from './describe.ts';
import type { Aggregate, PlanNode, WindowAggregate } from './nodes.ts';

/**
 * State is named by what it means: the tables it comes from, its keys and its window, all in terms of
 * the tables' own columns. Aliases, filters and the shape of the plan play no part, so the name
 * survives edits to those, and changes to the optimizer.
 */
export function stateName(node: PlanNode): string | undefined {
  switch (node.kind) {
    case 'scan':
      return `position in ${quoteName(node.table.name)}`;
    case 'values':
      return 'position in VALUES';
    case 'aggregate':
    case 'window aggregate':
      return `${sourceTables(node)} GROUP BY ${groupingTerms(node).join(', ') || '()'}`;
    case 'latest per key':
      return `${sourceTables(node)} latest by ${node.key.map(meanings(node)).join(', ')}`;
    case 'final rows':
      return `${sourceTables(node)} result`;
    case 'sink':
      return `commits to ${quoteName(node.table.name)}`;
    default:
      return undefined;
  }
}

/** What each of a node's columns is, traced back to the tables. */
export function meanings(node: PlanNode): ColumnNamer {
  return (index) => meaningOf(node, index);
}

function meaningOf(node: PlanNode, index: number): string {
  const { name, window } = node.columns[index];
  const [input] = node.inputs;
  switch (node.kind) {
    case 'scan':
    case 'values':
      return quoteName(name);
    case 'project':
      return describeExpr(node.exprs[index], meanings(input));
    case 'union':
      return [...new Set(node.inputs.map((side) => meaningOf(side, index)))].join(' | ');
    case 'assign windows':
      if (index < input.columns.length) return meaningOf(input, index);
      return `${name} of ${describeWindow(node.window, meaningOf(input, node.timeColumn))}`;
    case 'aggregate':
    case 'window aggregate':
      if (window !== undefined) return `${name} of ${groupingTerms(node).at(-1)}`;
      if (index < node.keys.length) return describeExpr(node.keys[index], meanings(input));
      return describeMeasure(node.measures[index - node.keys.length], meanings(input));
    default:
      return meaningOf(input, index);
  }
}

function groupingTerms(node: Aggregate | WindowAggregate): string[] {
  const nameOf = meanings(node.inputs[0]);
  const keys = node.keys.map((key) => describeExpr(key, nameOf));
  if (node.kind === 'aggregate') return keys;
  const { by, column } = node.placement;
  return [...keys, by === 'time' ? describeWindow(node.window, nameOf(column)) : nameOf(column)];
}

function sourceTables(node: PlanNode): string {
  const names = descendants(node).flatMap((below) =>
    below.kind === 'scan' ? quoteName(below.table.name) : [],
  );
  return [...new Set(names)].sort().join(', ') || 'VALUES';
}
