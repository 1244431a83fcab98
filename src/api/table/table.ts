import { printable } from '../../../core/printable.ts';
import { typeName } from '../../../core/types.ts';
import { quotedName } from '../../../udf/data-types.ts';
import { INTERNAL } from '../engine.ts';
import { oneItem } from '../expressions/items.ts';
import type * as types from '../expressions/types.ts';
import type {
  AnyRow,
  Callback,
  Called,
  Merged,
  RowFrom,
  Selection,
  Typed,
  Written,
} from '../expressions/types.ts';
import type { JobResult, RunOptions } from '../job-handle.ts';
import { reporting } from '../library-errors.ts';
import { collect, finalTable, type Read, type ReadOptions, rowReader, unreadResult } from '../results.ts';
import { TableResult } from '../table-result.ts';
import * as columns from './columns.ts';
import { type GroupWindow, WindowSyntax } from './group-windows.ts';
import { AggregatedTable, GroupedTable, GroupWindowedTable } from './grouped-tables.ts';
import { groupBy, Grouping } from './grouping.ts';
import { callSpan, otherTable, type Relation, selectAll, thisTable } from './relation.ts';

export interface InsertOptions {
  /** Replaces the table's rows, as INSERT OVERWRITE does. */
  readonly overwrite?: boolean;
}

export interface ColumnInfo {
  readonly name: string;
  /** As SQL writes it. */
  readonly type: string;
  readonly nullable: boolean;
  /** Set for a time attribute. */
  readonly time?: 'event' | 'processing';
}

/**
 * A query. It is immutable, each method is checked at once, and nothing runs until its rows are asked for.
 * Every method takes string expressions, or a callback over the columns from which the next row type is inferred.
 *
 * @example
 * readings.where('temp > 30').select('id, temp as t');
 * readings.where((r) => r.temp.gt(30)).select((r) => ({ id: r.id, t: r.temp }));
 */
export class Table<Row extends object = AnyRow> {
  // Methods with a callback take the row type from `this`, which keeps any Table assignable to a plain `Table`.
  declare readonly rowType?: Row;
  readonly [INTERNAL]: Relation;

  constructor(relation: Relation) {
    this[INTERNAL] = relation;
  }

  select<In extends object, Shape extends Selection>(
    this: Table<In>,
    columns: Callback<In, Shape>,
  ): Table<RowFrom<Shape>>;
  select<Result extends object = AnyRow>(...columns: Written[]): Table<Result>;
  select(...args: unknown[]): object {
    return this.#derive((input) => columns.select(input, args));
  }

  where<In extends object>(this: Table<In>, condition: Condition<In>): Table<In> {
    return this.#derive((input) => {
      const { expression } = oneItem('where', [condition], input.names());
      return input.query(expression.span, { where: expression });
    });
  }

  filter<In extends object>(this: Table<In>, condition: Condition<In>): Table<In> {
    return this.where(condition);
  }

  /** Renames the columns, in order. */
  as<Result extends object = AnyRow>(...names: Written[]): Table<Result> {
    return this.#derive((input) => columns.renameAll(input, names));
  }

  addColumns<In extends object, Shape extends Selection>(
    this: Table<In>,
    columns: Callback<In, Shape>,
  ): Table<Merged<In, RowFrom<Shape>>>;
  addColumns<Added extends object = AnyRow>(...columns: Written[]): Table<Merged<Row, Added>>;
  addColumns(...args: unknown[]): object {
    return this.#derive((input) => columns.addColumns(input, args, false));
  }

  addOrReplaceColumns<In extends object, Shape extends Selection>(
    this: Table<In>,
    columns: Callback<In, Shape>,
  ): Table<Merged<In, RowFrom<Shape>>>;
  addOrReplaceColumns<Added extends object = AnyRow>(...columns: Written[]): Table<Merged<Row, Added>>;
  addOrReplaceColumns(...args: unknown[]): object {
    return this.#derive((input) => columns.addColumns(input, args, true));
  }

  /** `'temp as celsius'`, or `(r) => ({ celsius: r.temp })`. */
  renameColumns<In extends object, Shape extends Selection>(
    this: Table<In>,
    names: (columns: types.NamedColumns<In>) => Shape,
  ): Table<types.Renamed<In, Shape>>;
  renameColumns<Result extends object = AnyRow>(...names: Written[]): Table<Result>;
  renameColumns(...args: unknown[]): object {
    return this.#derive((input) => columns.renameColumns(input, args));
  }

  dropColumns<In extends object, Dropped extends Typed>(
    this: Table<In>,
    columns: (columns: types.NamedColumns<In>) => Dropped | readonly Dropped[],
  ): Table<types.Without<In, types.NameIn<Dropped>>>;
  dropColumns<In extends object, Name extends keyof In & string>(
    this: Table<In>,
    ...names: Name[]
  ): Table<types.Without<In, Name>>;
  dropColumns<Result extends object = AnyRow>(...columns: Written[]): Table<Result>;
  dropColumns(...args: unknown[]): object {
    return this.#derive((input) => columns.dropColumns(input, args));
  }

  /** Replaces each row by the result of a scalar function. The fields of a ROW become columns. */
  map<In extends object, Call extends Typed>(this: Table<In>, call: Callback<In, Call>): Table<Called<Call>>;
  map<Result extends object = AnyRow>(call: Written): Table<Result>;
  map(...args: unknown[]): object {
    return this.#derive((input) => columns.map(input, args));
  }

  distinct(): Table<Row> {
    return this.#derive((input) => input.query(callSpan('distinct'), { distinct: true }));
  }

  /** The distinct rows of both tables. Columns are matched by position. */
  union<Other extends object>(other: Table<Other>): Table<types.Either<Row, Other>> {
    return this.#combine('union', other, false);
  }

  unionAll<Other extends object>(other: Table<Other>): Table<types.Either<Row, Other>> {
    return this.#combine('union', other, true);
  }

  groupBy<In extends object>(this: Table<In>, keys: Callback<In, Typed | readonly Typed[]>): GroupedTable<In>;
  groupBy<In extends object>(this: Table<In>, ...keys: Written[]): GroupedTable<In>;
  groupBy(...args: unknown[]): object {
    return new GroupedTable(reporting(() => groupBy(this[INTERNAL], args)));
  }

  /** Aggregates all rows as one group. */
  aggregate<In extends object, Call extends Typed>(
    this: Table<In>,
    call: Callback<In, Call>,
  ): AggregatedTable<Called<Call>>;
  aggregate(call: Written): AggregatedTable;
  aggregate(...args: unknown[]): object {
    return new AggregatedTable(reporting(() => new Grouping(this[INTERNAL]).aggregate(args)));
  }

  /** Divides the rows into windows, for the groupBy that follows. */
  window<In extends object, Alias extends string>(
    this: Table<In>,
    window: GroupWindow<Alias, keyof In>,
  ): GroupWindowedTable<In, Alias> {
    const input = this[INTERNAL];
    return reporting(() => new GroupWindowedTable(input, new WindowSyntax(window, input.names())));
  }

  /** Adds a sink for the environment's `execute()` to run. */
  insertInto(path: string, { overwrite = false }: InsertOptions = {}): void {
    const { engine, plan } = this[INTERNAL];
    engine.add(reporting(() => engine.insert(plan, path, overwrite)));
  }

  /** Writes the rows to a table, and resolves when the job ends. */
  async executeInsert(path: string, options: InsertOptions & RunOptions = {}): Promise<JobResult> {
    const { engine, plan } = this[INTERNAL];
    const sink = reporting(() => engine.insert(plan, path, options.overwrite ?? false));
    return engine.start([sink], options).finished;
  }

  /** The final rows, once the input has ended. */
  async toArray<IsLossless extends boolean = false>(
    options: ReadOptions<IsLossless> = {},
  ): Promise<Read<Row, IsLossless>[]> {
    const { engine, plan } = this[INTERNAL];
    const read = rowReader<Read<Row, IsLossless>>(plan, options);
    return collect(
      engine,
      reporting(() => finalTable(plan)),
      (_, row) => read(row),
      options,
    );
  }

  /** The result, as `executeSql` gives that of a SELECT. */
  execute(options: RunOptions = {}): TableResult<Row> {
    return new TableResult([], this, options);
  }

  getSchema(): ColumnInfo[] {
    return this[INTERNAL].plan.columns.map(({ name, type, time }) => ({
      name,
      type: typeName(type),
      nullable: type.nullable,
      ...(time && { time }),
    }));
  }

  printSchema(): void {
    const marks = { event: ' *ROWTIME*', processing: ' *PROCTIME*' };
    const lines = this.getSchema().map(({ name, type, nullable, time }) =>
      printable(`  ${quotedName(name)} ${type}${nullable ? '' : ' NOT NULL'}${time ? marks[time] : ''}`),
    );
    this[INTERNAL].engine.session.host.stdout.write(`(\n${lines.join(',\n')}\n)\n`);
  }

  /** The plan, as EXPLAIN shows it. */
  explain(): string {
    const { engine, plan } = this[INTERNAL];
    return engine.explain([unreadResult(plan)]);
  }

  #derive<Next extends object>(step: (input: Relation) => Relation): Table<Next> {
    return new Table(reporting(() => step(this[INTERNAL])));
  }

  #combine<Next extends object>(
    kind: 'union',
    other: { readonly [INTERNAL]: Relation },
    all: boolean,
  ): Table<Next> {
    const span = callSpan(all ? `${kind}All` : kind);
    const inputs = [selectAll(thisTable(span)), selectAll(otherTable(span))];
    return this.#derive((input) => input.bind({ kind, all, inputs, span }, other[INTERNAL]));
  }
}

type Condition<Row> = Callback<Row, types.Operand<boolean> & Typed> | Written;
