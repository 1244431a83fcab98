import { ALL_CHANGES, INSERTS_ONLY, isAppendOnly } from '../../core/changes.ts';
import type { Span } from '../../core/span.ts';
import { type Field, notNull, timestamp, timestampLtz, withNullable } from '../../core/types.ts';
import {
  column,
  type ColumnExpr,
  copiedColumn,
  type Expr,
  isVolatile,
  referencedColumns,
} from './expression.ts';
import type * as plan from './nodes.ts';
import type { Column, ColumnSet, Grouping, PlanNode, WindowSpec } from './nodes.ts';

export function columnOf(node: PlanNode, index: number): ColumnExpr {
  return column(index, node.columns[index].type);
}

export function allColumns(node: PlanNode): ColumnExpr[] {
  return node.columns.map((_, index) => columnOf(node, index));
}

export function columnNames(node: PlanNode): string[] {
  return node.columns.map(({ name }) => name);
}

export function positions(count: number, from = 0): number[] {
  return Array.from({ length: count }, (_, index) => from + index);
}

/** Whether the expression's value stays the same through every update of a row. */
export function dependsOnlyOnKey(expr: Expr, node: PlanNode): boolean {
  const used = referencedColumns([expr]);
  return !isVolatile(expr) && node.uniqueKeys.some((key) => used.every((index) => key.includes(index)));
}

/** The keys that survive when output column i is a copy of input column `sources[i]`. */
function keptKeys(keys: readonly ColumnSet[], sources: readonly (number | undefined)[]): ColumnSet[] {
  return keys.map((key) => key.map((index) => sources.indexOf(index))).filter((key) => !key.includes(-1));
}

function plain({ name, type }: Field): Column {
  return { name, type };
}

export function scan(
  table: plan.SourceTable,
  projection: ColumnSet = positions(table.columns.length),
): plan.Scan {
  return {
    kind: 'scan',
    inputs: [],
    table,
    projection,
    columns: projection.map((index) => plain(table.columns[index])),
    uniqueKeys: keptKeys(table.primaryKey === undefined ? [] : [table.primaryKey], projection),
    changes: table.source.changes,
  };
}

export function values(columns: readonly Field[], rows: plan.Values['rows']): plan.Values {
  return { kind: 'values', inputs: [], rows, columns, uniqueKeys: [], changes: INSERTS_ONLY };
}

export function watermark(input: PlanNode, timeColumn: number, expr: Expr): plan.Watermark {
  const columns = input.columns.with(timeColumn, { ...input.columns[timeColumn], time: 'event' });
  const { uniqueKeys, changes } = input;
  return { kind: 'watermark', inputs: [input], timeColumn, watermark: expr, columns, uniqueKeys, changes };
}

export function filter(input: PlanNode, predicate: Expr): plan.Filter {
  const { columns, uniqueKeys } = input;
  // An update can take a row out of the result.
  const changes = input.changes.updates && !dependsOnlyOnKey(predicate, input) ? ALL_CHANGES : input.changes;
  return { kind: 'filter', inputs: [input], predicate, columns, uniqueKeys, changes };
}

export function project(input: PlanNode, exprs: readonly Expr[], names: readonly string[]): plan.Project {
  const columns = exprs.map((expr, index): Column => {
    const name = names[index];
    if (expr.kind === 'column') return { ...input.columns[expr.index], name };
    const isProcessingTime = expr.kind === 'call' && expr.name === 'PROCTIME';
    return { name, type: expr.type, time: isProcessingTime ? 'processing' : undefined };
  });
  const uniqueKeys = keptKeys(input.uniqueKeys, exprs.map(copiedColumn));
  return { kind: 'project', inputs: [input], exprs, columns, uniqueKeys, changes: input.changes };
}

export function rename(input: PlanNode, names: readonly string[]): plan.Project {
  return project(input, allColumns(input), names);
}

/** The inputs have the same types. A column keeps a trait only if it has it in all of them. */
export function union(inputs: readonly PlanNode[]): plan.Union {
  const columns = inputs[0].columns.map(({ name, type, time, window }, index): Column => {
    const sides = inputs.map((input) => input.columns[index]);
    const isSameBound = (other: Column['window']): boolean =>
      other !== undefined && other.bound === window?.bound && sameWindows(other.spec, window.spec);
    return {
      name,
      type: withNullable(
        type,
        sides.some((side) => side.type.nullable),
      ),
      time: sides.every((side) => side.time === time) ? time : undefined,
      window: sides.every((side) => isSameBound(side.window)) ? window : undefined,
    };
  });
  const changes = {
    updates: inputs.some((input) => input.changes.updates),
    deletes: inputs.some((input) => input.changes.deletes),
  };
  return { kind: 'union', inputs, columns, uniqueKeys: [], changes };
}

export function sameWindows(a: WindowSpec, b: WindowSpec): boolean {
  const sameShape = a.size === b.size && a.slide === b.slide && a.offset === b.offset;
  return sameShape && a.domain === b.domain && (a.zone === undefined) === (b.zone === undefined);
}

function groupedColumns(input: PlanNode, { keys, measures }: Grouping): Column[] {
  const keyName = (key: Expr, index: number): string =>
    key.kind === 'column' ? input.columns[key.index].name : `key$${index}`;
  return [
    ...keys.map((key, index) => ({ name: keyName(key, index), type: key.type })),
    ...measures.map(({ name, type }, index) => ({ name: `${name.toLowerCase()}$${index}`, type })),
  ];
}

export function aggregate(input: PlanNode, { keys, measures }: Grouping, span?: Span): plan.Aggregate {
  return {
    kind: 'aggregate',
    inputs: [input],
    keys,
    measures,
    span,
    columns: groupedColumns(input, { keys, measures }),
    uniqueKeys: [positions(keys.length)],
    changes: { updates: measures.length > 0, deletes: !isAppendOnly(input.changes) },
  };
}

function windowColumns(spec: WindowSpec): Column[] {
  const bound = notNull(timestamp(3));
  const timeType = spec.zone === undefined ? bound : notNull(timestampLtz(3));
  return [
    { name: 'window_start', type: bound, window: { bound: 'start', spec } },
    { name: 'window_end', type: bound, window: { bound: 'end', spec } },
    { name: 'window_time', type: timeType, time: spec.domain, window: { bound: 'time', spec } },
  ];
}

export function assignWindows(input: PlanNode, window: WindowSpec, timeColumn: number): plan.AssignWindows {
  const columns = [
    ...input.columns.map((column) => ({ ...column, window: undefined })),
    ...windowColumns(window),
  ];
  return {
    kind: 'assign windows',
    inputs: [input],
    window,
    timeColumn,
    columns,
    uniqueKeys: [],
    changes: input.changes,
  };
}

export function windowAggregate(
  input: PlanNode,
  {
    keys,
    measures,
    window,
    placement,
  }: Pick<plan.WindowAggregate, 'keys' | 'measures' | 'window' | 'placement'>,
): plan.WindowAggregate {
  const grouped = groupedColumns(input, { keys, measures });
  return {
    kind: 'window aggregate',
    inputs: [input],
    keys,
    measures,
    window,
    placement,
    columns: [...grouped, ...windowColumns(window)],
    uniqueKeys: positions(3, grouped.length).map((bound) => [...positions(keys.length), bound]),
    changes: INSERTS_ONLY,
  };
}

export function latestPerKey(input: PlanNode, key: ColumnSet): plan.LatestPerKey {
  const columns = input.columns.map(plain);
  return { kind: 'latest per key', inputs: [input], key, columns, uniqueKeys: [key], changes: ALL_CHANGES };
}

export function finalRows(input: PlanNode): plan.FinalRows {
  const columns = input.columns.map(plain);
  return {
    kind: 'final rows',
    inputs: [input],
    columns,
    uniqueKeys: input.uniqueKeys,
    changes: INSERTS_ONLY,
  };
}

export function sink(input: PlanNode, table: plan.SinkTable): plan.SinkNode {
  const { uniqueKeys, changes } = input;
  return { kind: 'sink', inputs: [input], table, columns: table.columns, uniqueKeys, changes };
}

/** The same node over other inputs, which have the same columns. */
export function withInputs(node: PlanNode, inputs: readonly PlanNode[]): PlanNode {
  const [input] = inputs;
  switch (node.kind) {
    case 'scan':
    case 'values':
      return node;
    case 'watermark':
      return watermark(input, node.timeColumn, node.watermark);
    case 'filter':
      return filter(input, node.predicate);
    case 'project':
      return project(input, node.exprs, columnNames(node));
    case 'union':
      return union(inputs);
    case 'aggregate':
      return aggregate(input, node, node.span);
    case 'assign windows':
      return assignWindows(input, node.window, node.timeColumn);
    case 'window aggregate':
      return windowAggregate(input, node);
    case 'latest per key':
      return latestPerKey(input, node.key);
    case 'final rows':
      return finalRows(input);
    case 'sink':
      return sink(input, node.table);
  }
}

export function groupingExprs({ keys, measures }: Grouping): Expr[] {
  return [
    ...keys,
    ...measures.flatMap(({ args, filter }) => (filter === undefined ? args : [...args, filter])),
  ];
}

export function mapGrouping({ keys, measures }: Grouping, map: (expr: Expr) => Expr): Grouping {
  return {
    keys: keys.map(map),
    measures: measures.map((measure) => ({
      ...measure,
      args: measure.args.map(map),
      filter: measure.filter && map(measure.filter),
    })),
  };
}

/** The node and everything below it, parents first. */
export function descendants(node: PlanNode): PlanNode[] {
  return [node, ...node.inputs.flatMap(descendants)];
}

export function isBounded(node: PlanNode): boolean {
  return descendants(node).every((below) => below.kind !== 'scan' || below.table.source.bounded);
}
