import { filter } from '../build.ts';
import { callOperator } from '../calls.ts';
import type { Rule } from './rule.ts';

/** Two filters become one. The inner goes first and must be TRUE, because it may guard a cast. */
export const mergeFilters: Rule = (node, context) => {
  const [input] = node.inputs;
  if (node.kind !== 'filter' || input.kind !== 'filter') return node;
  const guard = callOperator('IS TRUE', [input.predicate], context);
  return filter(input.inputs[0], callOperator('AND', [guard, node.predicate], context));
};
