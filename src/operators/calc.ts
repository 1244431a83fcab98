import type { Expr } from '../plan/expression.ts';
import { type Input, Operator, type OperatorContext } from './operator.ts';

/** WHERE and SELECT in one step. Each change keeps its kind. */
export class Calc extends Operator {
  readonly push: Input['push'];
  private readonly progress = { watermark: -Infinity };

  constructor(
    predicate: Expr | undefined,
    exprs: readonly Expr[] | undefined,
    { compiler, output }: OperatorContext,
  ) {
    super(output);
    if (predicate !== undefined) Object.assign(this.reading, { rowsOut: 0, rowsDropped: 0 });
    this.push = compiler.calculation(predicate, exprs, output, this.progress, this.reading);
  }

  override watermark(time: number): void {
    this.progress.watermark = time;
    this.output.watermark(time);
  }
}
