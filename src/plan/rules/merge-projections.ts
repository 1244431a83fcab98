import { columnNames, project } from '../build.ts';
import { type Expr, referencedColumns, replaceColumns } from '../expression.ts';
import type { Project } from '../nodes/project.ts';
import type { Rule } from './rule.ts';

/** Two projections become one, unless that would compute something twice. */
export const mergeProjections: Rule = (node) => {
  const [input] = node.inputs;
  if (node.kind !== 'project' || input.kind !== 'project' || !canInline(node.exprs, input)) return node;
  const exprs = node.exprs.map((expr) => inline(expr, input));
  return project(input.inputs[0], exprs, columnNames(node));
};

function canInline(exprs: readonly Expr[], { exprs: definitions }: Project): boolean {
  const computed = referencedColumns(exprs).filter((index) => definitions[index].kind === 'call');
  return new Set(computed).size === computed.length;
}

export function inline(expr: Expr, { exprs: definitions }: Project): Expr {
  return replaceColumns(expr, ({ index }) => definitions[index]);
}
