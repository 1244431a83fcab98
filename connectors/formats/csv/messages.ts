import type { FormatTable, MessageDecoder, MessageEncoder } from '../format.ts';
import { CsvDecoder } from './decoder.ts';
import { csvEncoder } from './encoder.ts';
import { CSV_OPTIONS } from './options.ts';

export function csvMessageDecoder(table: FormatTable, projection: readonly number[]): MessageDecoder {
  refuseHeaders(table);
  const decoder = new CsvDecoder(table, projection);
  return (message, output) => {
    // A message is read like a line in the middle of a file.
    if (message !== null) decoder.decode(message, { offset: 1, line: 2 }, true, output);
  };
}

export function csvMessageEncoder(table: FormatTable): MessageEncoder {
  refuseHeaders(table);
  const { encode } = csvEncoder(table);
  return (row, kind) => encode(row, kind).slice(0, -1);
}

function refuseHeaders({ options }: FormatTable): void {
  const option = [CSV_OPTIONS.ignoreFirstLine, CSV_OPTIONS.writeHeader].find((header) => options.get(header));
  if (option !== undefined)
    throw options.invalid(option, `'${option.key}' is for files; messages have no header`);
}
