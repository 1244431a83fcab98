import { type ChangelogMode, isAppendOnly } from '../../core/changes.ts';
import { dependsOnlyOnKey } from './build.ts';
import type { PlanNode } from './nodes.ts';
import { stateName } from './state-names.ts';

/** A node of the logical plan, with how its changes are encoded and what its state is called. */
export interface PhysicalNode {
  readonly node: PlanNode;
  readonly inputs: readonly PhysicalNode[];
  readonly mode: ChangelogMode;
  /** Unique within the job. Undefined for a node that keeps nothing. */
  readonly stateName: string | undefined;
}

/** Gives each node the cheapest changelog that its consumer can use. */
export function toPhysical(roots: readonly PlanNode[]): PhysicalNode[] {
  const uses = new Map<string, number>();
  const unique = (name: string): string => {
    const count = (uses.get(name) ?? 0) + 1;
    uses.set(name, count);
    return count === 1 ? name : `${name} #${count}`;
  };
  const convert = (node: PlanNode, wantsOldRows: boolean): PhysicalNode => {
    const inputsWantOldRows = needsOldRows(node, wantsOldRows);
    const inputs = node.inputs.map((input) => convert(input, inputsWantOldRows));
    const name = stateName(node);
    return { node, inputs, mode: modeOf(node, inputs, wantsOldRows), stateName: name && unique(name) };
  };
  return roots.map((root) => convert(root, false));
}

/** Whether a node needs the `-U` of its input's updates, given whether its own consumer does. */
function needsOldRows(node: PlanNode, consumerDoes: boolean): boolean {
  switch (node.kind) {
    case 'sink': {
      const { primaryKey = [], sink } = node.table;
      const isSinkKey = (key: readonly number[]): boolean =>
        key.length === primaryKey.length && key.every((index) => primaryKey.includes(index));
      return sink.accepts === 'retract' || (sink.accepts === 'upsert' && !node.uniqueKeys.some(isSinkKey));
    }
    case 'final rows':
      return node.uniqueKeys.length === 0;
    case 'filter':
      // If the new row fails the filter, only the old one can tell the consumer.
      return consumerDoes || !dependsOnlyOnKey(node.predicate, node.inputs[0]);
    case 'project':
    case 'watermark':
    case 'union':
    case 'assign windows':
      return consumerDoes;
    default:
      return true;
  }
}

function modeOf(node: PlanNode, inputs: readonly PhysicalNode[], wantsOldRows: boolean): ChangelogMode {
  if (isAppendOnly(node.changes)) return 'append';
  if (node.kind === 'latest per key') return 'upsert';
  if (node.kind === 'scan' || node.kind === 'aggregate') return wantsOldRows ? 'retract' : 'upsert';
  return inputs.some((input) => input.mode === 'retract') ? 'retract' : 'upsert';
}
