import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Collector } from '../../core/changes.ts';
import { WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import type { Value } from '../../core/values.ts';
import type { FileDecoder, FilePosition } from '../formats/format.ts';
import type { ReadStatus, Split } from '../source.ts';
import { CHUNK_BYTES, filePosition, largerChunk, savedPosition } from '../stream-split.ts';
import { shownPath } from './listing.ts';

/** A chunk starts where the last whole record ended, so a restored job cuts the file just as the first run did. */
export class FileSplit implements Split {
  private readonly path: string;
  private readonly size: number;
  private readonly cursor: FilePosition;
  private readonly decoder: FileDecoder;
  private readonly reader: ChunkReader;

  constructor(
    path: string,
    size: number,
    saved: Value | undefined,
    decoder: FileDecoder,
    reader: ChunkReader,
  ) {
    this.path = path;
    this.size = size;
    this.cursor = filePosition(saved);
    this.decoder = decoder;
    this.reader = reader;
  }

  read(output: Collector): ReadStatus {
    const { offset } = this.cursor;
    for (let size = CHUNK_BYTES; ; size = largerChunk(size)) {
      const bytes = this.reader.read(this.path, offset, size);
      const isLast = bytes.length < size;
      this.decoder.decode(bytes, this.cursor, isLast, output);
      if (isLast) {
        this.reader.close();
        return 'finished';
      }
      if (this.cursor.offset > offset) return 'more';
    }
  }

  position(): Value {
    return savedPosition(this.cursor);
  }

  progress(): { done: number; total: number } {
    return { done: this.cursor.offset, total: this.size };
  }

  location(): string {
    return `${shownPath(this.path)}:${this.cursor.line}`;
  }
}

/** One buffer and one descriptor for all the files of a table, however many they are. */
export class ChunkReader {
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
          isPermanent: true,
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
