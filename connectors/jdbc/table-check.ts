import type { Connection, RowDataPacket } from 'mysql2/promise';
import { WeirError } from '../../core/errors.ts';
import type { ConnectorTable } from '../connector.ts';
import { errorNumber } from './connection.ts';
import { JDBC_OPTIONS } from './options.ts';
import { quoteIdentifier, type Statements } from './statements.ts';

const NO_SUCH_TABLE = 1146;

interface IndexColumn extends RowDataPacket {
  Key_name: string;
  Column_name: string;
}

/** Checks, before any row is read, that the table is there and that upserts will find their rows in it. */
export async function checkTable(
  connection: Connection,
  table: ConnectorTable,
  statements: Statements,
): Promise<void> {
  const { tableName } = statements;
  try {
    await connection.query(statements.probe());
  } catch (error) {
    if (errorNumber(error) !== NO_SUCH_TABLE) throw error;
    if (!table.options.get(JDBC_OPTIONS.autoCreate)) {
      throw new WeirError('CONNECTOR', `MySQL has no table ${tableName}`, {
        help: `add '${JDBC_OPTIONS.autoCreate.key}' = 'true', or run:\n${statements.create()};`,
      });
    }
    await connection.query(statements.create());
  }

  const key = table.primaryKey?.map((index) => table.columns[index].name);
  if (key === undefined) return;
  const [columns] = await connection.query<IndexColumn[]>(
    `SHOW INDEX FROM ${tableName} WHERE Non_unique = 0`,
  );
  const signature = (names: string[]): string =>
    JSON.stringify(names.map((name) => name.toLowerCase()).sort());
  const columnsOf = (index: string): string[] =>
    columns.filter((column) => column.Key_name === index).map((column) => column.Column_name);
  if (columns.some((column) => signature(columnsOf(column.Key_name)) === signature(key))) return;

  const list = key.map(quoteIdentifier).join(', ');
  throw new WeirError(
    'CONNECTOR',
    `the MySQL table ${tableName} has no unique key on (${list}), so updates would pile up as rows`,
    {
      help: `run: ALTER TABLE ${tableName} ADD UNIQUE (${list});`,
    },
  );
}
