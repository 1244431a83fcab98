import { isUtf8 } from 'node:buffer';
import { WeirError } from '../../core/errors.ts';
import { toBuffer } from '../../core/text.ts';
import { byteOrderMarkLength } from './byte-order-mark.ts';
import type { FileDecoder, FileEncoder, MessageDecoder, MessageEncoder, Reading } from './format.ts';
import type { TableFormat } from './index.ts';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

export async function fileDecoder({ format, table }: TableFormat, reading: Reading): Promise<FileDecoder> {
  return format.fileDecoder?.(table, reading) ?? lineDecoder(await format.messageDecoder(table, reading));
}

export async function fileEncoder({ format, table }: TableFormat): Promise<FileEncoder> {
  return format.fileEncoder?.(table) ?? lineEncoder(await format.messageEncoder(table));
}

function lineDecoder(decodeMessage: MessageDecoder): FileDecoder {
  return {
    decode(bytes, position, isLast, output) {
      const end = isLast ? bytes.length : bytes.lastIndexOf(LINE_FEED) + 1;
      for (let start = position.offset === 0 ? byteOrderMarkLength(bytes) : 0; start < end; position.line++) {
        const lineFeed = bytes.indexOf(LINE_FEED, start);
        const lineEnd = lineFeed < 0 ? end : lineFeed;
        decodeMessage(
          bytes.subarray(start, bytes[lineEnd - 1] === CARRIAGE_RETURN ? lineEnd - 1 : lineEnd),
          output,
        );
        start = lineEnd + 1;
      }
      position.offset += end;
    },
  };
}

function lineEncoder(encodeMessage: MessageEncoder): FileEncoder {
  return {
    header: '',
    encode(row, kind) {
      const message = encodeMessage(row, kind) ?? '';
      if (typeof message === 'string') return `${message}\n`;
      if (isUtf8(message)) return `${toBuffer(message).toString()}\n`;
      throw new WeirError('DATA', 'a row is not text, and so cannot be a line of a file', {
        help: "write it with TO_BASE64, or use 'format' = 'csv' or 'json'",
      });
    },
  };
}
