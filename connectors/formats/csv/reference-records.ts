import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as CsvParse from 'csv-parse/sync';
import { plural, quoted, systemCode, WeirError } from '../../../core/errors.ts';
import type { Parser } from '../../../core/parse.ts';
import { typeName } from '../../../core/types.ts';
import type { Row } from '../../../core/values.ts';
import type { FormatTable } from '../format.ts';
import { fieldParser } from './fields.ts';
import { CSV_OPTIONS, type Dialect, dialectOf } from './options.ts';

const require = createRequire(import.meta.url);

export interface TextRecord {
  readonly fields: readonly string[];
  /** In bytes, with its line end. */
  readonly length: number;
}

/** Reads any record, one at a time, with csv-parse; and explains what is wrong with one that is malformed. */
export class ReferenceRecords {
  private readonly table: FormatTable;
  private readonly projection: readonly number[];
  private readonly dialect: Dialect;
  private readonly parsers: readonly Parser[];

  constructor(table: FormatTable, projection: readonly number[]) {
    this.table = table;
    this.projection = projection;
    this.dialect = dialectOf(table.options);
    this.parsers = table.columns.map(({ type }) => fieldParser(type, table));
  }

  /** The record that the bytes start with; undefined if they end inside its quotes. */
  first(bytes: Buffer): TextRecord | undefined {
    // Loaded on first use: most files have no record that needs it.
    const { parse } = require('csv-parse/sync') as typeof CsvParse;
    const { delimiter, quote = null } = this.dialect;
    let record: TextRecord | undefined;
    try {
      parse(bytes, {
        delimiter,
        quote,
        escape: quote,
        record_delimiter: ['\r\n', '\n', '\r'],
        relax_quotes: true,
        to: 1,
        on_record: (fields: string[], context) => {
          record = { fields, length: context.bytes };
          return fields;
        },
      });
    } catch (error) {
      if (systemCode(error) !== 'CSV_QUOTE_NOT_CLOSED') throw error;
    }
    if (record !== undefined && !isUtf8(bytes.subarray(0, record.length))) {
      throw new WeirError('DATA', 'this line is not valid UTF-8', { help: 'save the file as UTF-8' });
    }
    return record;
  }

  toRow({ fields }: TextRecord, line: number): Row {
    const { columns } = this.table;
    if (fields.length !== columns.length) throw this.wrongFieldCount(fields);
    return this.projection.map((index) => {
      const value = this.parsers[index](fields[index]);
      if (value !== undefined) return value;
      const { name, type } = columns[index];
      const headerHelp = `if this line is a header, add '${CSV_OPTIONS.ignoreFirstLine.key}' = 'true'`;
      throw new WeirError(
        'DATA',
        `cannot read ${quoted(fields[index])} as ${typeName(type)} for column ${index + 1}, \`${name}\``,
        {
          help:
            line === 1 ? headerHelp : 'correct the value, or declare the column as STRING and use TRY_CAST',
        },
      );
    });
  }

  private wrongFieldCount(fields: readonly string[]): WeirError {
    const { name, columns } = this.table;
    const text = fields.join(this.dialect.delimiter);
    const likely = [',', ';', '\t', '|'].find((candidate) => text.split(candidate).length === columns.length);
    const help =
      likely === undefined || likely === this.dialect.delimiter
        ? `the columns are ${columns.map((column) => column.name).join(', ')}; a field that holds the delimiter needs quotes`
        : `add '${CSV_OPTIONS.delimiter.key}' = '${likely.replace('\t', '\\t')}'`;
    const counts = `${plural(fields.length, 'field')}, but \`${name}\` has ${plural(columns.length, 'column')}`;
    return new WeirError('DATA', `the line ${quoted(text)} has ${counts}`, { help });
  }
}
