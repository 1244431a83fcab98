import type { ConnectorTable } from '../../connector.ts';
import type { Encoder } from '../format.ts';
import { fieldFormatter } from './fields.ts';
import { CSV_OPTIONS, dialectOf } from './options.ts';
import { recordWriter } from './record-writer.ts';

export function csvEncoder(table: ConnectorTable): Encoder {
  const { columns, options } = table;
  const writeRecord = recordWriter(dialectOf(options));
  const formatters = columns.map(({ type }) => fieldFormatter(type, table));
  return {
    header: options.get(CSV_OPTIONS.writeHeader) ? writeRecord(columns.map(({ name }) => name)) : '',
    encode: (row) => writeRecord(formatters.map((format, index) => format(row[index]))),
  };
}
