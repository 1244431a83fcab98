import { columnNames, filter, project } from '../build.ts';
import { referencedColumns } from '../expression.ts';
import { inline } from './merge-projections.ts';
import type { Rule } from './rule.ts';

/** A filter that reads nothing computed goes below the projection, which then sees fewer rows. */
export const filterBeforeProjection: Rule = (node) => {
  const [input] = node.inputs;
  if (node.kind !== 'filter' || input.kind !== 'project') return node;
  if (referencedColumns([node.predicate]).some((index) => input.exprs[index].kind === 'call')) return node;
  return project(filter(input.inputs[0], inline(node.predicate, input)), input.exprs, columnNames(input));
};
