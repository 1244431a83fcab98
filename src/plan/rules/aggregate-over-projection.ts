import { aggregate } from '../nodes/aggregate.ts';
import { mapGrouping } from '../nodes/grouping.ts';
import { windowAggregate } from '../nodes/window-aggregate.ts';
import { inline } from './merge-projections.ts';
import type { Rule } from './rule.ts';

/** An aggregate reads its columns where they are, which saves building a row just to reorder them. */
export const aggregateOverProjection: Rule = (node) => {
  if (node.kind !== 'aggregate' && node.kind !== 'window aggregate') return node;
  const [input] = node.inputs;
  if (input.kind !== 'project' || !input.exprs.every((expr) => expr.kind === 'column')) return node;
  const grouping = mapGrouping(node, (expr) => inline(expr, input));
  if (node.kind === 'aggregate') return aggregate(input.inputs[0], grouping, node.span, node.state?.ttl);
  const placement = { ...node.placement, column: input.exprs[node.placement.column].index };
  return windowAggregate(input.inputs[0], { ...grouping, window: node.window, placement });
};
