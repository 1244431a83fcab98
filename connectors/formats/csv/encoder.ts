import { isComposite, isText } from '../../../core/types.ts';
import type { FileEncoder, FormatTable } from '../format.ts';
import { fieldFormatter } from './fields.ts';
import { CSV_OPTIONS, dialectOf } from './options.ts';
import { headerLine, recordWriter } from './record-writer.ts';

export function csvEncoder(table: FormatTable): FileEncoder {
  const { columns, options } = table;
  const dialect = dialectOf(options);
  const hasNullLiteral = options.get(CSV_OPTIONS.nullLiteral) !== undefined;
  const fields = columns.map(({ type }) => ({
    format: fieldFormatter(type, table),
    isPlain: !isText(type) && !isComposite(type) && !hasNullLiteral,
  }));
  return {
    header: options.get(CSV_OPTIONS.writeHeader)
      ? headerLine(
          dialect,
          columns.map(({ name }) => name),
        )
      : '',
    encode: recordWriter(dialect, fields),
  };
}
