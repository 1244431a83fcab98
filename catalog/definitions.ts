import type { Options } from '../core/options.ts';
import type { Span } from '../core/span.ts';
import type { SqlType } from '../core/types.ts';

/**
 * What a catalog holds. Expressions and queries stay SQL text, and are bound each time they are used.
 * `span` is the statement or clause that a definition came from.
 */
export type Relation = TableDefinition | ViewDefinition;

export interface TableDefinition {
  readonly kind: 'table';
  readonly columns: readonly ColumnDefinition[];
  readonly watermark?: WatermarkDefinition;
  readonly primaryKey?: readonly string[];
  readonly options: Options;
  readonly span?: Span;
}

export type ColumnDefinition = PhysicalColumn | ComputedColumn;

export interface PhysicalColumn {
  readonly kind: 'physical';
  readonly name: string;
  readonly type: SqlType;
}

export interface ComputedColumn {
  readonly kind: 'computed';
  readonly name: string;
  readonly expression: Span;
}

export interface WatermarkDefinition {
  readonly column: string;
  readonly expression: Span;
  readonly span?: Span;
}

export interface ViewDefinition {
  readonly kind: 'view';
  readonly query: Span;
  readonly columnNames?: readonly string[];
}

/** The columns that a connector reads and writes. */
export function physicalColumns(table: TableDefinition): PhysicalColumn[] {
  return table.columns.filter((column) => column.kind === 'physical');
}
