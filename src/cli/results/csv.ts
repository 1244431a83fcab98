import { recordWriter } from '../../../connectors/formats/csv/record-writer.ts';
import type { TextOutput } from '../../../connectors/text-output.ts';
import { CHANGE_SYMBOLS } from '../../../core/changes.ts';
import { displayFormatter } from '../../../core/format.ts';
import type { Printer, ResultShape } from './printer.ts';

/** A header line, then a line per row. NULL is an empty field. */
export function csvPrinter({ columns, showsKinds, zone }: ResultShape, output: TextOutput): Printer {
  const writeRecord = recordWriter({ delimiter: ',', quote: '"' });
  const formatters = columns.map(({ type }) => displayFormatter(type, zone));
  const writeLine = (kind: string, fields: string[]): void =>
    output.write(writeRecord(showsKinds ? [kind, ...fields] : fields));
  writeLine(
    'op',
    columns.map(({ name }) => name),
  );
  return {
    print(kind, row) {
      writeLine(
        CHANGE_SYMBOLS[kind],
        row.map((value, index) => (value === null ? '' : formatters[index](value))),
      );
    },
  };
}
