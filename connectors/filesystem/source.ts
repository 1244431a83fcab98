import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { basename, relative } from 'node:path';
import type { Collector } from '../../core/changes.ts';
import { unsupported, WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import type { Value } from '../../core/values.ts';
import type { FileDecoder, FilePosition } from '../formats/format.ts';
import type { ReadStatus, Source, SourceContext, Split } from '../source.ts';
import { dataFiles, shownPath } from './listing.ts';

const CHUNK_BYTES = 1 << 17;
const LONGEST_RECORD_BYTES = 1 << 26;

/** Each file is a split, known by its path within the table, so that the table can be moved between runs. */
export function openFiles(path: string, decoder: FileDecoder, context: SourceContext): Source {
  const reader = new ChunkReader();
  for (const file of filesAt(path)) {
    context.addSplit(
      relative(path, file) || basename(file),
      (position) => new FileSplit(file, position, decoder, reader),
    );
  }
  context.noMoreSplits();
  return { close: () => Promise.resolve(reader.close()) };
}

function filesAt(path: string): string[] {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return dataFiles(path);
    if (stats.isFile()) return [path];
  } catch (error) {
    throw fileError(
      'CONNECTOR',
      `read ${shownPath(path)}`,
      error,
      "'path' is relative to the working directory",
    );
  }
  throw unsupported(`reading the pipe or device ${path}`, 'save its contents to a file');
}

/** A chunk starts where the last whole record ended, so a restored job cuts the file just as the first run did. */
class FileSplit implements Split {
  private readonly path: string;
  private readonly cursor: FilePosition;
  private readonly decoder: FileDecoder;
  private readonly reader: ChunkReader;

  constructor(path: string, saved: Value | undefined, decoder: FileDecoder, reader: ChunkReader) {
    const [offset, line] = Array.isArray(saved) ? saved.map(Number) : [0, 1];
    this.path = path;
    this.cursor = { offset, line };
    this.decoder = decoder;
    this.reader = reader;
  }

  read(output: Collector): ReadStatus {
    const { offset } = this.cursor;
    for (let size = CHUNK_BYTES; ; size *= 2) {
      const bytes = this.reader.read(this.path, offset, size);
      const isLast = bytes.length < size;
      this.decoder.decode(bytes, this.cursor, isLast, output);
      if (isLast) return 'finished';
      if (this.cursor.offset > offset) return 'more';
      if (size >= LONGEST_RECORD_BYTES) {
        throw new WeirError('DATA', 'the record that starts on this line is longer than 64 MB', {
          help: 'look for a quote that is never closed',
        });
      }
    }
  }

  position(): Value {
    return [this.cursor.offset, this.cursor.line];
  }

  location(): string {
    return `${shownPath(this.path)}:${this.cursor.line}`;
  }
}

/** One buffer and one descriptor for all the files of a table, however many they are. */
class ChunkReader {
  private readonly buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  private open: { readonly path: string; readonly descriptor: number } | undefined;

  /** Fewer than `size` bytes only at the end of the file. They are valid until the next call. */
  read(path: string, offset: number, size: number): Buffer {
    const buffer = size === CHUNK_BYTES ? this.buffer : Buffer.allocUnsafe(size);
    try {
      if (this.open?.path !== path) this.close();
      const { descriptor } = (this.open ??= { path, descriptor: openSync(path, 'r') });
      let length = 0;
      for (let count = -1; count !== 0 && length < size; length += count) {
        count = readSync(descriptor, buffer, length, size - length, offset + length);
      }
      if (length === 0 && fstatSync(descriptor).size < offset) {
        throw new WeirError('CONNECTOR', 'the file is now shorter than what had been read of it', {
          help: 'restore the file, or run the job afresh',
        });
      }
      return buffer.subarray(0, length);
    } catch (error) {
      throw fileError('CONNECTOR', `read ${shownPath(path)}`, error);
    }
  }

  close(): void {
    if (this.open !== undefined) closeSync(this.open.descriptor);
    this.open = undefined;
  }
}
