import { type Collector, INSERT } from '../../../core/changes.ts';
import { Generator } from '../../../core/generate.ts';
import { INTEGER_BITS } from '../../../core/integer.ts';
import { isInteger, isText, type SqlType } from '../../../core/types.ts';
import type { FilePosition, FormatTable } from '../format.ts';
import { CARRIAGE_RETURN, LINE_FEED } from '../line-ends.ts';
import { fieldParser } from './fields.ts';
import type { Layout } from './layout.ts';
import { CSV_OPTIONS, type Dialect } from './options.ts';
import { isBareLine } from './records.ts';
import { FieldScanner } from './scanner.ts';
import { hasOwnSpelling } from './spellings.ts';

/** Pushes the regular records from `start` on, and returns where the first other one starts, or the end. */
export type FastRecords = (bytes: Buffer, start: number, position: FilePosition, output: Collector) => number;

const SPACE = 0x20;
const HASH = 0x23;

/**
 * Generates the loop that decodes one table's regular records: one line each, with the right number of
 * fields, all of which can be read. Unused columns are stepped over. It never reports an error; it stops.
 */
export function compileFastRecords(
  table: FormatTable,
  projection: readonly number[],
  layout: Layout,
): FastRecords {
  const code = new Generator();
  const { dialect, places } = layout;
  const fields = Array.from({ length: layout.width }, () => 'if (!scanner.skip()) return start;');
  for (const index of projection)
    fields[places[index]] = readField(`value${index}`, table.columns[index].type, table, dialect, code);
  const delimiter = dialect.delimiter.charCodeAt(0);
  const skipPadding =
    dialect.isPadded === true ? `if (bytes[scanner.position] === ${SPACE}) scanner.position++;` : '';
  const expectDelimiter = `if (bytes[scanner.position++] !== ${delimiter}) return start;${skipPadding}`;
  const skipTrailing = layout.hasTrailingDelimiter
    ? `if (bytes[scanner.position] === ${delimiter}) { scanner.position++; ${skipPadding} }`
    : '';
  const skippedStarts = [
    LINE_FEED,
    CARRIAGE_RETURN,
    ...(table.options.get(CSV_OPTIONS.allowComments) ? [HASH] : []),
  ];

  return code.build(`(bytes, start, position, output) => {
    const scanner = ${code.refer(new FieldScanner(dialect))};
    scanner.use(bytes);
    while (start < bytes.length) {
      const first = bytes[start];
      if (first <= ${Math.max(delimiter, ...skippedStarts)}) {
        if (${skippedStarts.map((byte) => `first === ${byte}`).join(' || ')}) return start;
        if (first === ${delimiter} && ${code.refer(isBareLine)}(bytes, start, ${code.refer(dialect)})) return start;
      }
      scanner.position = start;
      let text;
      ${fields.join(`\n${expectDelimiter}\n`)}
      ${skipTrailing}
      let next = scanner.position;
      const lineEnd = bytes[next++];
      if (lineEnd !== ${LINE_FEED}) {
        if (lineEnd !== ${CARRIAGE_RETURN}) return start;
        if (next < bytes.length && bytes[next] === ${LINE_FEED}) next++;
      }
      output.push(${INSERT}, [${projection.map((index) => `value${index}`).join(', ')}]);
      position.line++;
      start = next;
    }
    return start;
  }`);
}

function readField(
  name: string,
  type: SqlType,
  table: FormatTable,
  dialect: Dialect,
  code: Generator,
): string {
  const nullLiteral = table.options.get(CSV_OPTIONS.nullLiteral);
  const readText = 'if ((text = scanner.text()) === undefined) return start;';
  if (isText(type) && nullLiteral === undefined) return `${readText}\nconst ${name} = text;`;

  const viaText = `${readText}\nif ((${name} = ${code.refer(fieldParser(type, table))}(text)) === undefined) return start;`;
  // A direct reader would take such a NULL for a number, or such a delimiter for a part of one.
  const isAmbiguous =
    /\d/.test(nullLiteral ?? '') || /[-.: T]/.test(dialect.delimiter + (dialect.quote ?? ''));
  const direct = isAmbiguous || hasOwnSpelling(type, table) ? undefined : directReader(type);
  if (direct === undefined) return `let ${name};\n${viaText}`;

  const { read, limit } = direct;
  const outOfRange =
    limit === undefined ? '' : `else if (${name} >= ${limit} || ${name} <= ${-limit}) return start;`;
  return `let ${name} = ${read};\nif (${name} !== ${name}) {\n${viaText}\n} ${outOfRange}`;
}

function directReader(type: SqlType): { read: string; limit?: number } | undefined {
  if (isInteger(type)) return { read: 'scanner.scaled(0)', limit: 2 ** (INTEGER_BITS[type.kind] - 1) };
  switch (type.kind) {
    case 'DOUBLE':
      return { read: 'scanner.double()' };
    case 'FLOAT':
      return { read: 'Math.fround(scanner.double())' };
    case 'DECIMAL':
      return { read: `scanner.scaled(${type.scale})`, limit: Number(`1e${type.precision}`) };
    case 'TIMESTAMP':
      return type.precision === 3 ? { read: 'scanner.timestamp()' } : undefined;
    default:
      return undefined;
  }
}
