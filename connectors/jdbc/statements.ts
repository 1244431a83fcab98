import { WeirError } from '../../core/errors.ts';
import { shortestFloat } from '../../core/floating.ts';
import { castFormatter } from '../../core/format.ts';
import { toBuffer } from '../../core/text.ts';
import { UTC } from '../../core/time/zone.ts';
import {
  type Field,
  isBinary,
  isFloating,
  isText,
  MAX_LENGTH,
  type SqlType,
  typeName,
} from '../../core/types.ts';
import type { Operation } from '../../core/values.ts';
import type { ConnectorTable } from '../connector.ts';
import { JDBC_OPTIONS } from './options.ts';

export type Parameter = string | number | boolean | Buffer | null;

/** The longest text that fits in an index with others. */
const KEY_LENGTH = 191;

export function quoteIdentifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** The SQL that is sent to MySQL for one table. Names are quoted, and values are always parameters. */
export class Statements {
  /** Quoted, and with its database if one was given. */
  readonly tableName: string;
  private readonly table: ConnectorTable;
  private readonly columns: readonly string[];
  private readonly key: readonly string[];

  constructor(table: ConnectorTable) {
    this.table = table;
    this.tableName = table.options.require(JDBC_OPTIONS.tableName).split('.').map(quoteIdentifier).join('.');
    this.columns = table.columns.map(({ name }) => quoteIdentifier(name));
    this.key = (table.primaryKey ?? []).map((index) => this.columns[index]);
  }

  /** With a primary key, a row replaces the one that has its key. */
  insert(rows: number): string {
    const tuple = `(${repeated('?', this.columns.length, ', ')})`;
    const insert = `INSERT INTO ${this.tableName} (${this.columns.join(', ')}) VALUES ${repeated(tuple, rows, ', ')}`;
    const updates = this.columns.map((column) => `${column} = VALUES(${column})`);
    return this.key.length === 0 ? insert : `${insert} ON DUPLICATE KEY UPDATE ${updates.join(', ')}`;
  }

  delete(rows: number): string {
    const match = `(${this.key.map((column) => `${column} = ?`).join(' AND ')})`;
    return `DELETE FROM ${this.tableName} WHERE ${repeated(match, rows, ' OR ')}`;
  }

  /** Fails if the table or one of its columns is missing. */
  probe(): string {
    return `SELECT ${this.columns.join(', ')} FROM ${this.tableName} LIMIT 0`;
  }

  create(): string {
    const lines = this.table.columns.map(({ type }, index) => {
      const isKey = this.key.includes(this.columns[index]);
      return `${this.columns[index]} ${mysqlType(type, isKey)}${type.nullable ? ' NULL' : ' NOT NULL'}`;
    });
    if (this.key.length > 0) lines.push(`PRIMARY KEY (${this.key.join(', ')})`);
    return `CREATE TABLE IF NOT EXISTS ${this.tableName} (\n  ${lines.join(',\n  ')}\n) COLLATE utf8mb4_bin`;
  }
}

function repeated(text: string, count: number, separator: string): string {
  return Array.from({ length: count }, () => text).join(separator);
}

function mysqlType(type: SqlType, isKey: boolean): string {
  if (isText(type) || isBinary(type)) {
    const sized = isText(type) ? 'VARCHAR' : 'VARBINARY';
    if (type.length === MAX_LENGTH && isKey) return `${sized}(${KEY_LENGTH})`;
    if (type.length <= 4000) return `${sized}(${type.length})`;
    return isText(type) ? 'LONGTEXT' : 'LONGBLOB';
  }
  const isTimestamp = type.kind === 'TIMESTAMP' || type.kind === 'TIMESTAMP_LTZ';
  if (!isTimestamp) return typeName(type);
  return `${type.kind === 'TIMESTAMP' ? 'DATETIME' : 'TIMESTAMP'}(${Math.min(type.precision, 6)})`;
}

/** Converts a column's non-NULL values for the driver. Exact numbers go as text, so that no digit is rounded. */
export function parameterWriter({ name, type }: Field): Operation<Parameter> {
  if (isBinary(type)) return toBuffer;
  if (type.kind === 'BOOLEAN') return (value: boolean) => value;
  if (!isFloating(type)) return castFormatter(type, UTC);
  return (value: number) => {
    if (Number.isFinite(value)) return type.kind === 'FLOAT' ? shortestFloat(value) : value;
    throw new WeirError('DATA', `MySQL cannot store ${value}, which a row has for \`${name}\``, {
      help: 'filter such rows out, or turn the value into NULL',
    });
  };
}
