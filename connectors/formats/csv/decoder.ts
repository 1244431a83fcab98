import { isUtf8 } from 'node:buffer';
import { type Collector, INSERT } from '../../../core/changes.ts';
import { WeirError } from '../../../core/errors.ts';
import { byteOrderMarkLength } from '../byte-order-mark.ts';
import type { FileDecoder, FilePosition, FormatTable } from '../format.ts';
import { compileFastRecords, type FastRecords } from './fast-records.ts';
import { CSV_OPTIONS } from './options.ts';
import { ReferenceRecords } from './reference-records.ts';
import { CARRIAGE_RETURN, LINE_FEED } from './scanner.ts';

const HASH = 0x23;

/** Decodes a CSV file: its regular records with generated code, and each of the others with csv-parse. */
export class CsvDecoder implements FileDecoder {
  private readonly fast: FastRecords;
  private readonly reference: ReferenceRecords;
  private readonly skipsHeader: boolean;
  private readonly skipsComments: boolean;

  constructor(table: FormatTable, projection: readonly number[]) {
    this.fast = compileFastRecords(table, projection);
    this.reference = new ReferenceRecords(table, projection);
    this.skipsHeader = table.options.get(CSV_OPTIONS.ignoreFirstLine);
    this.skipsComments = table.options.get(CSV_OPTIONS.allowComments);
  }

  decode(chunk: Buffer, position: FilePosition, isLast: boolean, output: Collector): void {
    const bytes = wholeLines(chunk, isLast);
    if (bytes.length === 0) return;
    const isValidText = isUtf8(bytes);
    let start = position.offset === 0 ? byteOrderMarkLength(bytes) : 0;
    while (start < bytes.length) {
      const isHeader = this.skipsHeader && position.line === 1;
      if (isValidText && !isHeader) start = this.fast(bytes, start, position, output);
      if (start === bytes.length) break;

      const length = this.decodeOne(bytes.subarray(start), position, isHeader, output);
      if (length === undefined && isLast) {
        throw new WeirError('DATA', 'a quote is opened on this line and never closed', {
          help: `close it, or add '${CSV_OPTIONS.disableQuote.key}' = 'true' if quotes are plain text in this file`,
        });
      }
      if (length === undefined) break;
      position.line += countLines(bytes.subarray(start, start + length));
      start += length;
    }
    position.offset += Math.min(start, chunk.length);
  }

  /** Returns the record's length, or undefined if it goes on beyond these bytes. */
  private decodeOne(
    bytes: Buffer,
    position: FilePosition,
    isHeader: boolean,
    output: Collector,
  ): number | undefined {
    const isBlank = bytes[0] === LINE_FEED || bytes[0] === CARRIAGE_RETURN;
    if (isBlank || (this.skipsComments && bytes[0] === HASH)) return firstLineLength(bytes);
    const record = this.reference.first(bytes);
    if (record !== undefined && !isHeader) output.push(INSERT, this.reference.toRow(record, position.line));
    return record?.length;
  }
}

/** The bytes up to their last line end. The file's last line is given one if it has none. */
function wholeLines(chunk: Buffer, isLast: boolean): Buffer {
  if (isLast)
    return chunk.length === 0 || chunk.at(-1) === LINE_FEED
      ? chunk
      : Buffer.concat([chunk, Buffer.of(LINE_FEED)]);
  const afterLineFeed = chunk.lastIndexOf(LINE_FEED) + 1;
  // A carriage return at the very end may be half of a line end.
  return chunk.subarray(
    0,
    afterLineFeed + chunk.subarray(afterLineFeed, -1).lastIndexOf(CARRIAGE_RETURN) + 1,
  );
}

function firstLineLength(bytes: Buffer): number {
  const end = bytes.findIndex((byte) => byte === LINE_FEED || byte === CARRIAGE_RETURN);
  return end + (bytes[end] === CARRIAGE_RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1);
}

function countLines(bytes: Buffer): number {
  let lines = 0;
  for (let rest = bytes; rest.length > 0; rest = rest.subarray(firstLineLength(rest))) lines++;
  return lines;
}
