import { sameType } from '../../core/types.ts';
import type { CallContext } from '../../udf/definition.ts';
import { withInputs } from './build.ts';
import type { PlanNode } from './nodes.ts';
import { aggregateOverProjection } from './rules/aggregate-over-projection.ts';
import { filterBeforeProjection } from './rules/filter-before-projection.ts';
import { mergeFilters } from './rules/merge-filters.ts';
import { mergeProjections } from './rules/merge-projections.ts';
import { pruneColumns } from './rules/prune-columns.ts';
import type { Rule } from './rules/rule.ts';
import { sliceWindows } from './rules/slice-windows.ts';

const RULES: Readonly<Record<string, Rule>> = {
  sliceWindows,
  mergeProjections,
  mergeFilters,
  filterBeforeProjection,
  aggregateOverProjection,
};

export function optimize(root: PlanNode, context: CallContext): PlanNode {
  // Pruning leaves projections that the rules can merge.
  return rewrite(pruneColumns(rewrite(root, context, new Set())), context, new Set());
}

/** Applies the rules from the leaves up, until none changes anything. */
function rewrite(original: PlanNode, context: CallContext, settled: Set<PlanNode>): PlanNode {
  if (settled.has(original)) return original;
  const node = withInputs(
    original,
    original.inputs.map((input) => rewrite(input, context, settled)),
  );
  for (const [name, rule] of Object.entries(RULES)) {
    const rewritten = rule(node, context);
    if (rewritten === node) continue;
    if (!sameColumnTypes(node, rewritten)) throw new Error(`the rule ${name} changed the columns of a plan`);
    return rewrite(rewritten, context, settled);
  }
  settled.add(node);
  return node;
}

function sameColumnTypes({ columns: a }: PlanNode, { columns: b }: PlanNode): boolean {
  return a.length === b.length && a.every((column, index) => sameType(column.type, b[index].type));
}
