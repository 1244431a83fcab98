import type { CallContext } from '../../../udf/definition.ts';
import type { PlanNode } from '../nodes.ts';

/** Looks at one node, and returns an equivalent with the same columns, or the node itself. */
export type Rule = (node: PlanNode, context: CallContext) => PlanNode;
