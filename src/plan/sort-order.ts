import { type ColumnNamer, describeExpr } from './describe.ts';
import type { Expr } from './expression.ts';

/** One term of an ORDER BY. */
export interface SortTerm {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export function mapOrder(order: readonly SortTerm[], map: (expr: Expr) => Expr): SortTerm[] {
  return order.map((term) => ({ ...term, expr: map(term.expr) }));
}

export function orderExprs(order: readonly SortTerm[]): Expr[] {
  return order.map(({ expr }) => expr);
}

/** NULL is the smallest value unless a term says otherwise. */
export function describeOrder(order: readonly SortTerm[], nameOf: ColumnNamer): string {
  const terms = order.map(({ expr, descending, nullsFirst }) => {
    const nulls = nullsFirst === descending ? ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}` : '';
    return `${describeExpr(expr, nameOf)}${descending ? ' DESC' : ''}${nulls}`;
  });
  return terms.join(', ');
}
