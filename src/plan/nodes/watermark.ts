import { afterPruning } from '../columns.ts';
import { describeExpr } from '../describe.ts';
import { type Expr, referencedColumns } from '../expression.ts';
import type { PlanNode } from '../nodes.ts';
import type { Unary } from './node.ts';

/** Makes a column the event time. Nothing that holds rows back stands between this and its scan. */
export interface Watermark extends Unary<'watermark'> {
  readonly timeColumn: number;
  readonly watermark: Expr;
}

export function watermark(input: PlanNode, timeColumn: number, expr: Expr): Watermark {
  return {
    kind: 'watermark',
    inputs: [input],
    timeColumn,
    watermark: expr,
    columns: input.columns.with(timeColumn, { ...input.columns[timeColumn], time: 'event' }),
    uniqueKeys: input.uniqueKeys,
    changes: input.changes,
    withInputs: ([next]) => watermark(next, timeColumn, expr),
    describe: (nameOf) => `Watermark for ${nameOf(timeColumn)} as ${describeExpr(expr, nameOf)}`,
    needsOldRows: (consumerDoes) => consumerDoes,
    prune(wanted, prune) {
      const below = prune(input, wanted, [timeColumn], referencedColumns([expr]));
      return {
        node: watermark(below.node, below.kept.indexOf(timeColumn), afterPruning(expr, below)),
        kept: below.kept,
      };
    },
  };
}
