import type { Expr } from './expression.ts';
import type { PlanNode } from './nodes.ts';

/**
 * Whether a node forgets each row by the end of its chunk. If all that a source feeds do, its text can be cut from
 * the chunk's, which is several times cheaper than copying it, but keeps the whole chunk alive.
 */
export function keepsNoRows(node: PlanNode): boolean {
  switch (node.kind) {
    case 'filter':
      return !callsUser(node.predicate);
    case 'project':
      return !node.exprs.some(callsUser);
    case 'watermark':
      return !callsUser(node.watermark);
    case 'union':
    case 'assign windows':
      return node.state === undefined;
    case 'sink':
      return node.table.sink.keepsNoRows === true;
    default:
      return false;
  }
}

/** A user's function may keep its arguments. */
function callsUser(expr: Expr): boolean {
  return expr.kind === 'call' && (expr.implementation.resource !== undefined || expr.args.some(callsUser));
}
