import type { Collector } from '../../core/changes.ts';
import { type Key, keyOfValue, keyPart } from '../../core/key.ts';
import { sortKeyEncoder } from '../../core/sort-key.ts';
import type { Row, Value } from '../../core/values.ts';
import type { Resource } from '../../udf/definition.ts';
import type { Expr } from '../plan/expression.ts';
import type { SortTerm } from '../plan/sort-order.ts';
import { ExpressionWriter } from './expressions.ts';

export type RowFunction<Result> = (row: Row) => Result;

/** Compiles the functions of rows that one job needs. */
export class Compiler {
  /** What must be open while the compiled functions run. */
  readonly resources = new Set<Resource>();

  writer(): ExpressionWriter {
    return new ExpressionWriter(this.resources);
  }

  /** `Result` must be how the expression's type is represented. */
  expression<Result extends Value>(expr: Expr): RowFunction<Result> {
    const code = this.writer();
    return code.compile('row', `return ${code.write(expr)};`);
  }

  /**
   * Filters and projects in one step. Without `exprs`, rows stay as they are. The call of the output is
   * generated too, so that it has a single target, which V8 can inline.
   */
  calculation(
    predicate: Expr | undefined,
    exprs: readonly Expr[] | undefined,
    output: Collector,
  ): Collector['push'] {
    const code = this.writer();
    const condition = predicate === undefined ? 'true' : code.writeCondition(predicate);
    const result = exprs === undefined ? 'row' : `[${exprs.map((expr) => code.write(expr)).join(', ')}]`;
    return code.compile('kind, row', `if (${condition}) ${code.refer(output)}.push(kind, ${result});`);
  }

  row(exprs: readonly Expr[]): RowFunction<Row> {
    const code = this.writer();
    return code.compile('row', `return [${exprs.map((expr) => code.write(expr)).join(', ')}];`);
  }

  /** Text whose order under `<` is that of the rows. */
  sortKey(order: readonly SortTerm[]): RowFunction<string> {
    const code = this.writer();
    const parts = order.map(
      ({ expr, descending, nullsFirst }) =>
        `${code.refer(sortKeyEncoder(expr.type, descending, nullsFirst))}(${code.write(expr)})`,
    );
    return code.compile('row', `return ${parts.join(' + ') || "''"};`);
  }

  /** The same key as `keyOfRow` gives for the expressions' values, without building that row. */
  key(exprs: readonly Expr[]): RowFunction<Key> {
    const code = this.writer();
    const encode = code.refer(exprs.length === 1 ? keyOfValue : keyPart);
    const parts = exprs.map((expr) => `${encode}(${code.write(expr)})`);
    return code.compile('row', `return ${parts.join(' + ') || "''"};`);
  }
}
