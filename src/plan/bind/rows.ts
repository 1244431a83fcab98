import type * as syntax from '../../sql/syntax.ts';
import type { Expr } from '../expression.ts';
import type { PlanNode } from '../nodes.ts';
import type { BindContext } from './context.ts';
import { ExpressionBinder, type Interceptor } from './expressions.ts';
import type { Scope } from './scope.ts';

/** What a query sees besides its own FROM. */
export interface Surroundings {
  readonly context: BindContext;
  /** The queries that WITH has named. */
  readonly withNames: ReadonlyMap<string, PlanNode>;
}

/** The rows of a FROM clause, and the names that they go by. */
export interface From {
  readonly plan: PlanNode;
  readonly scope: Scope;
}

/**
 * The rows that one clause works on. Binding a subquery or a call with OVER adds columns to the right
 * of `plan`, so expressions that were bound before stay valid.
 */
export class Rows {
  plan: PlanNode;
  readonly binder: ExpressionBinder;
  readonly surroundings: Surroundings;

  constructor({ plan, scope }: From, surroundings: Surroundings, intercept?: Interceptor) {
    this.plan = plan;
    this.surroundings = surroundings;
    this.binder = new ExpressionBinder(
      scope,
      surroundings.context,
      (node) => intercept?.(node) ?? this.extend(node),
    );
  }

  private extend(_node: syntax.Expression): Expr | undefined {
    return undefined;
  }
}
