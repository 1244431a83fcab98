import { isAppendOnly } from '../../../core/changes.ts';
import { isAssignable } from '../../../core/common-type.ts';
import { at, plural, unsupported, WeirError } from '../../../core/errors.ts';
import { SETTINGS } from '../../../core/settings.ts';
import type { Span } from '../../../core/span.ts';
import { type Field, fieldList, isBinary, isText, typeName } from '../../../core/types.ts';
import type { Identifier } from '../../sql/syntax.ts';
import { columnOf, descendants, isBounded, latestPerKey, project, sink } from '../build.ts';
import { cast } from '../calls.ts';
import { constant, type Expr } from '../expression.ts';
import type { PlanNode, SinkNode, SinkTable } from '../nodes.ts';
import type { BindContext } from './context.ts';
import { Scope } from './scope.ts';
import { connectorTable } from './table.ts';

export interface InsertTarget {
  readonly path: readonly string[];
  readonly overwrite: boolean;
  /** The columns that the query fills; the others get NULL. */
  readonly columns?: readonly Identifier[];
  readonly span?: Span;
}

export function bindInsert(query: PlanNode, target: InsertTarget, context: BindContext): SinkNode {
  return at(target.span, () => {
    const table = sinkTable(target, context);
    if (target.overwrite && !isBounded(query))
      throw unsupported('INSERT OVERWRITE of unbounded input', 'use INSERT INTO');
    const rows = conform(query, table, target.columns, context);
    if (table.sink.accepts === 'append' && !isAppendOnly(rows.changes)) throw updatesRefused(rows, table);
    return sink(inKeyOrder(rows, table, context), table);
  });
}

function sinkTable({ path, overwrite }: InsertTarget, context: BindContext): SinkTable {
  const { name, relation } = context.relation(path);
  if (relation.kind !== 'table')
    throw new WeirError('INVALID', `\`${name}\` is a view, and cannot be written to`);
  const described = connectorTable(name, relation, context);
  const connector = at(relation.span, () => context.connector(described));
  const plan = at(relation.span, () => connector.sink?.(described, { overwrite }));
  if (plan === undefined) {
    throw new WeirError(
      'INVALID',
      `\`${name}\` cannot be written to: the '${connector.name}' connector only reads`,
    );
  }
  if (overwrite && plan.canOverwrite !== true) {
    throw unsupported(`INSERT OVERWRITE with the '${connector.name}' connector`, 'use INSERT INTO');
  }
  return { name, columns: described.columns, primaryKey: described.primaryKey, sink: plan };
}

/** Gives the query the table's columns, matched by position. */
function conform(
  query: PlanNode,
  table: SinkTable,
  listed: readonly Identifier[] | undefined,
  context: BindContext,
): PlanNode {
  const scope = new Scope(table.columns);
  const filled = listed?.map((name) => table.columns[scope.indexOf(name)]) ?? table.columns;
  const repeated = listed?.find((_, index) => filled.indexOf(filled[index]) !== index);
  if (repeated)
    throw new WeirError('INVALID', `the column \`${repeated.name}\` is listed twice`, {
      span: repeated.span,
    });

  const misfit = (reason: string): WeirError =>
    new WeirError('TYPE', `the query does not fit \`${table.name}\`: ${reason}`, {
      help: `columns are matched by position, and CAST converts a value\n  query: ${fieldList(query.columns)}\n  table: ${fieldList(filled)}`,
    });
  if (query.columns.length !== filled.length) {
    throw misfit(`it has ${plural(query.columns.length, 'column')} for ${filled.length}`);
  }
  const valueFor = (field: Field): Expr => {
    const { name, type } = field;
    if (!filled.includes(field)) {
      if (type.nullable) return constant(type, null);
      throw new WeirError('INVALID', `the NOT NULL column \`${name}\` gets no value`, {
        help: 'add it to the list',
      });
    }
    const value = columnOf(query, filled.indexOf(field));
    if (!isAssignable(value.type, type))
      throw misfit(`\`${name}\` is ${typeName(type)}, but gets ${typeName(value.type)}`);
    // A sink's declared lengths neither cut nor pad: text that is too long is the sink's to refuse.
    return isText(type) || isBinary(type) ? value : cast(value, type, context);
  };
  return project(
    query,
    table.columns.map(valueFor),
    table.columns.map(({ name }) => name),
  );
}

function updatesRefused(query: PlanNode, table: SinkTable): WeirError {
  const cause = descendants(query).find(
    (node) => !isAppendOnly(node.changes) && node.inputs.every((input) => isAppendOnly(input.changes)),
  );
  const reason =
    cause?.kind === 'scan'
      ? `the table \`${cause.table.name}\` has updates`
      : 'this clause updates its results';
  const otherSink =
    table.sink.updatesHelp ??
    "write to a table that takes updates, such as 'jdbc' with a PRIMARY KEY, or 'print'";
  return new WeirError('INVALID', `\`${table.name}\` is append-only, but ${reason}`, {
    span: cause?.kind === 'aggregate' ? cause.span : undefined,
    help: `group by a window such as TUMBLE, so that each result is final; or ${otherSink}`,
  });
}

/** Unless the query's rows are unique by the sink's key, changes to different rows can meet on one key. */
function inKeyOrder(rows: PlanNode, { primaryKey, sink }: SinkTable, { settings }: BindContext): PlanNode {
  const mode = settings.get(SETTINGS.upsertMaterialize);
  if (primaryKey === undefined || sink.accepts !== 'upsert' || mode === 'NONE') return rows;
  const isUnique = rows.uniqueKeys.some((key) => key.every((index) => primaryKey.includes(index)));
  return mode === 'AUTO' && (isUnique || isAppendOnly(rows.changes)) ? rows : latestPerKey(rows, primaryKey);
}
