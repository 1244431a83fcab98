import { isAppendOnly } from '../../core/changes.ts';
import { describeExpr } from '../plan/describe.ts';
import type { Expr } from '../plan/expression.ts';
import type { PlanNode } from '../plan/nodes.ts';
import type { PhysicalNode } from '../plan/physical.ts';
import { meanings } from '../plan/state-names.ts';
import type { StateOwner } from '../state/checkpoint.ts';

/** What a checkpoint must know about each operator that has state, to tell whether an edited job can use it. */
export function stateOwners(roots: readonly PhysicalNode[]): StateOwner[] {
  const below = ({ node, inputs, stateName }: PhysicalNode, sink: string): StateOwner[] => {
    const owners = inputs.flatMap((input) => below(input, sink));
    if (stateName === undefined) return owners;
    const conditions = node.kind === 'sink' ? [] : node.inputs.flatMap(conditionsOnUpdates);
    return [...owners, { name: stateName, sink, conditions: [...new Set(conditions)].sort() }];
  };
  return roots.flatMap((root) => below(root, root.node.kind === 'sink' ? root.node.table.name : ''));
}

/**
 * A filter on inserts can be changed freely. One on updates cannot: it would pass the retraction of a row
 * that the old filter held back, or hold back that of a row which the old one passed.
 */
function conditionsOnUpdates(node: PlanNode): string[] {
  if (isAppendOnly(node.changes)) return [];
  const own = node.kind === 'filter' ? conjuncts(node.predicate) : [];
  return [
    ...own.map((condition) => describeExpr(condition, meanings(node))),
    ...node.inputs.flatMap(conditionsOnUpdates),
  ];
}

function conjuncts(predicate: Expr): readonly Expr[] {
  const isAnd = predicate.kind === 'call' && predicate.implementation.lazy === 'and';
  return isAnd ? predicate.args.flatMap(conjuncts) : [predicate];
}
