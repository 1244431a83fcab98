import { at, WeirError } from '../../../core/errors.ts';
import { type Span, spanText } from '../../../core/span.ts';
import type * as syntax from '../../sql/syntax.ts';
import { aggregate, columnOf, sameWindows, windowAggregate } from '../build.ts';
import { castArguments, toArgument, wrongArguments } from '../calls.ts';
import { column, type Expr, referencedColumns, sameExpr, sameExprs } from '../expression.ts';
import type { Measure, PlanNode, WindowAggregate, WindowBound } from '../nodes.ts';
import type { BindContext } from './context.ts';
import { childrenOf, contains, ExpressionBinder } from './expressions.ts';
import { bindGroupWindow, isGroupWindowCall, requestedBound } from './windows.ts';

type Windowing = Pick<WindowAggregate, 'window' | 'placement'>;

const BOUND_ORDER: readonly WindowBound[] = ['start', 'end', 'time'];

export function isAggregateCall(node: syntax.Expression, context: BindContext): boolean {
  return node.kind === 'call' && node.isOperator !== true && context.isAggregate(node.name);
}

/**
 * The aggregation of one SELECT. `plan` computes its keys and aggregates, and `binder` binds the
 * expressions that come after it, which can use only those.
 */
export class GroupedScope {
  readonly plan: PlanNode;
  readonly binder: ExpressionBinder;
  private readonly input: PlanNode;
  private readonly rows: ExpressionBinder;
  private readonly keys: Expr[] = [];
  /** Keys that are bounds of the window, which the window itself provides. */
  private readonly boundKeys: { key: Expr; bound: WindowBound }[] = [];
  private readonly measures: Measure[] = [];
  private readonly measureOfCall = new Map<syntax.Expression, number>();
  private windowing: Windowing | undefined;

  /** `outputs` are the expressions of SELECT and HAVING. */
  constructor(
    input: PlanNode,
    rows: ExpressionBinder,
    groupBy: syntax.GroupBy,
    outputs: readonly syntax.Expression[],
  ) {
    this.input = input;
    this.rows = rows;
    for (const key of groupBy.keys) this.addKey(key);
    if (this.windowing === undefined) this.findAssignedWindow();
    for (const output of outputs) this.collectMeasures(output);

    const grouping = { keys: this.keys, measures: this.measures };
    this.plan = this.windowing
      ? windowAggregate(input, { ...grouping, ...this.windowing })
      : aggregate(input, grouping, groupBy.span);
    this.binder = new ExpressionBinder(rows.scope, rows.context, (node) => this.intercept(node));
  }

  /** The grouped column for an expression over the input's rows. */
  grouped(expr: Expr, name: string, span: Span): Expr {
    return this.findKey(expr) ?? notGrouped(name, span);
  }

  private addKey(node: syntax.Expression): void {
    if (node.kind === 'call' && isGroupWindowCall(node) && requestedBound(node) === undefined) {
      if (this.windowing)
        throw new WeirError('INVALID', 'GROUP BY can have only one window', { span: node.span });
      const { window, timeColumn } = bindGroupWindow(node, this.input, this.rows);
      this.windowing = { window, placement: { by: 'time', column: timeColumn } };
      return;
    }
    const key = this.rows.bind(node);
    if (!this.keys.some((known) => sameExpr(known, key))) this.keys.push(key);
  }

  /** Grouping by both `window_start` and `window_end` aggregates by window. */
  private findAssignedWindow(): void {
    const bounds = this.keys.flatMap((key) => {
      const window = key.kind === 'column' ? this.input.columns[key.index].window : undefined;
      return key.kind === 'column' && window !== undefined ? { key, ...window } : [];
    });
    const end = bounds.find(({ bound }) => bound === 'end');
    if (end === undefined || !bounds.some(({ bound }) => bound === 'start')) return;
    this.windowing = { window: end.spec, placement: { by: 'window end', column: end.key.index } };
    for (const { key, bound } of bounds) {
      this.boundKeys.push({ key, bound });
      this.keys.splice(this.keys.indexOf(key), 1);
    }
  }

  private collectMeasures(node: syntax.Expression): void {
    if (node.kind !== 'call' || !isAggregateCall(node, this.rows.context)) {
      for (const child of childrenOf(node)) this.collectMeasures(child);
      return;
    }
    const measure = at(node.span, () => bindMeasure(node, this.rows));
    const known = this.measures.findIndex((other) => sameMeasure(other, measure));
    this.measureOfCall.set(node, known >= 0 ? known : this.measures.push(measure) - 1);
  }

  private intercept(node: syntax.Expression): Expr | undefined {
    const measure = this.measureOfCall.get(node);
    if (measure !== undefined) return columnOf(this.plan, this.keys.length + measure);
    if (node.kind === 'call' && isGroupWindowCall(node)) return this.windowCompanion(node);
    if (contains(node, (inner) => this.measureOfCall.has(inner) || isGroupWindowCall(inner)))
      return undefined;

    const expr = this.rows.bind(node);
    if (referencedColumns([expr]).length === 0) return expr;
    if (node.kind !== 'name') return this.findKey(expr);
    return this.fromKeys(expr) ?? notGrouped(spanText(node.span), node.span);
  }

  /** A field of a row that is a key is grouped too. */
  private fromKeys(expr: Expr): Expr | undefined {
    const key = this.findKey(expr);
    if (key !== undefined || expr.kind !== 'call') return key;
    const row = this.fromKeys(expr.args[0]);
    return row && { ...expr, args: expr.args.with(0, row) };
  }

  private findKey(expr: Expr): Expr | undefined {
    const index = this.keys.findIndex((key) => sameExpr(key, expr));
    if (index >= 0) return column(index, expr.type);
    const found = this.boundKeys.find(({ key }) => sameExpr(key, expr));
    return found && this.boundColumn(found.bound);
  }

  private windowCompanion(node: syntax.Call): Expr | undefined {
    const bound = requestedBound(node);
    if (bound === undefined || this.windowing?.placement.by !== 'time') return undefined;
    const { window, timeColumn } = bindGroupWindow(node, this.input, this.rows);
    if (timeColumn !== this.windowing.placement.column || !sameWindows(window, this.windowing.window)) {
      throw new WeirError('INVALID', `${node.name} does not match the window in GROUP BY`, {
        help: 'give it the same arguments',
      });
    }
    if (/ROWTIME/i.test(node.name) && window.domain === 'processing') {
      throw new WeirError('INVALID', `${node.name} needs a window on event time`, {
        help: `use ${node.name.replace(/ROWTIME/i, 'PROCTIME')}`,
      });
    }
    return this.boundColumn(bound);
  }

  private boundColumn(bound: WindowBound): Expr {
    return columnOf(this.plan, this.keys.length + this.measures.length + BOUND_ORDER.indexOf(bound));
  }
}

function notGrouped(name: string, span: Span): never {
  throw new WeirError('INVALID', `\`${name.replaceAll('`', '')}\` is neither grouped nor aggregated`, {
    span,
    help: `add it to GROUP BY, or use an aggregate such as MAX(${name})`,
  });
}

export function bindMeasure(node: syntax.Call, rows: ExpressionBinder): Measure {
  const definition = rows.context.function(node.name);
  const args = node.args.map((arg) => rows.bind(arg));
  const implementation =
    definition.kind === 'aggregate' ? definition.resolve(args.map(toArgument), rows.context) : undefined;
  if (implementation === undefined) throw wrongArguments(definition, args);
  return {
    name: definition.name,
    type: implementation.returns,
    args: castArguments(args, implementation.parameters, rows.context),
    // Duplicates make no difference to MIN and MAX.
    distinct: node.distinct === true && implementation.firstBy === undefined,
    filter: node.filter && rows.condition(node.filter, 'FILTER'),
    implementation,
  };
}

function sameMeasure(a: Measure, b: Measure): boolean {
  const sameFilter = a.filter && b.filter ? sameExpr(a.filter, b.filter) : a.filter === b.filter;
  return a.name === b.name && a.distinct === b.distinct && sameFilter && sameExprs(a.args, b.args);
}
