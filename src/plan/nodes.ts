import type { SinkPlan, SourcePlan } from '../../connectors/connector.ts';
import type { TableChanges } from '../../core/changes.ts';
import type { Span } from '../../core/span.ts';
import type { TimeZone } from '../../core/time/zone.ts';
import type { Field, SqlType } from '../../core/types.ts';
import type { AggregateCall } from '../../udf/definition.ts';
import type { Expr } from './expression.ts';

/** The logical plan. Nodes are immutable, and are made by the functions of `build.ts`, which infer their traits. */
export type PlanNode =
  | Scan
  | Values
  | Watermark
  | Filter
  | Project
  | Union
  | Aggregate
  | AssignWindows
  | WindowAggregate
  | LatestPerKey
  | FinalRows
  | SinkNode;

export type TimeDomain = 'event' | 'processing';

export interface Column extends Field {
  /** Set for a time attribute. */
  readonly time?: TimeDomain;
  /** Set for a bound of the window that the row belongs to. */
  readonly window?: { readonly bound: WindowBound; readonly spec: WindowSpec };
}

export type WindowBound = 'start' | 'end' | 'time';

/** Windows of `size` that start every `slide`, in milliseconds. Tumbling windows slide by their size. */
export interface WindowSpec {
  readonly size: number;
  readonly slide: number;
  readonly offset: number;
  readonly domain: TimeDomain;
  /** Set if times are instants, whose windows follow this zone's wall clock. */
  readonly zone: TimeZone | undefined;
}

/** Column positions. */
export type ColumnSet = readonly number[];

interface Node<Kind extends string, Inputs extends readonly PlanNode[]> {
  readonly kind: Kind;
  readonly inputs: Inputs;
  readonly columns: readonly Column[];
  /** No two rows agree on all the columns of one of these, and an update never changes them. */
  readonly uniqueKeys: readonly ColumnSet[];
  readonly changes: TableChanges;
}

type Leaf<Kind extends string> = Node<Kind, readonly []>;
type Unary<Kind extends string> = Node<Kind, readonly [PlanNode]>;

export interface SourceTable {
  readonly name: string;
  readonly columns: readonly Field[];
  readonly primaryKey: ColumnSet | undefined;
  readonly source: SourcePlan;
}

export interface Scan extends Leaf<'scan'> {
  readonly table: SourceTable;
  readonly projection: ColumnSet;
}

export interface Values extends Leaf<'values'> {
  readonly rows: readonly (readonly Expr[])[];
}

/** Makes a column the event time. Only projections stand between this and its scan. */
export interface Watermark extends Unary<'watermark'> {
  readonly timeColumn: number;
  readonly watermark: Expr;
}

export interface Filter extends Unary<'filter'> {
  readonly predicate: Expr;
}

export interface Project extends Unary<'project'> {
  readonly exprs: readonly Expr[];
}

export type Union = Node<'union', readonly PlanNode[]>;

export interface Measure {
  readonly name: string;
  readonly type: SqlType;
  readonly args: readonly Expr[];
  readonly distinct: boolean;
  readonly filter: Expr | undefined;
  readonly implementation: AggregateCall;
}

/** The output has the keys, then the measures. */
export interface Grouping {
  readonly keys: readonly Expr[];
  readonly measures: readonly Measure[];
}

export interface Aggregate extends Unary<'aggregate'>, Grouping {
  /** The clause that asked for it. */
  readonly span: Span | undefined;
}

/** Repeats each row for each window that holds it, adding the window's start, end and time. */
export interface AssignWindows extends Unary<'assign windows'> {
  readonly window: WindowSpec;
  readonly timeColumn: number;
}

/** The output has the keys, the measures, and then the window's start, end and time. */
export interface WindowAggregate extends Unary<'window aggregate'>, Grouping {
  readonly window: WindowSpec;
  /** The column that places a row: its time, or the end of the one window that it was assigned to. */
  readonly placement: { readonly by: 'time' | 'window end'; readonly column: number };
}

/** Turns a retract stream into upserts on a key that is not its own. */
export interface LatestPerKey extends Unary<'latest per key'> {
  readonly key: ColumnSet;
}

/** Holds an updating table back, and emits its rows when the input ends. */
export type FinalRows = Unary<'final rows'>;

export interface SinkTable {
  readonly name: string;
  readonly columns: readonly Field[];
  readonly primaryKey: ColumnSet | undefined;
  readonly sink: SinkPlan;
}

export interface SinkNode extends Unary<'sink'> {
  readonly table: SinkTable;
}
