import type { ChangeKind } from '../../core/changes.ts';
import type { Row } from '../../core/values.ts';
import type { RowFunction } from '../codegen/compiler.ts';
import { type Input, Operator } from './operator.ts';

/** WHERE and SELECT in one step. Each change keeps its kind. */
export class Calc extends Operator {
  private readonly calculate: RowFunction<Row | undefined>;

  constructor(calculate: RowFunction<Row | undefined>, output: Input) {
    super(output);
    this.calculate = calculate;
  }

  push(kind: ChangeKind, row: Row): void {
    const result = this.calculate(row);
    if (result !== undefined) this.output.push(kind, result);
  }
}
