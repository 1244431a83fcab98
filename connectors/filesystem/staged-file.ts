import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

/** Text is turned into bytes in small pieces, so that its many short strings die young. */
const MOST_BUFFERED_CHARACTERS = 1 << 14;
/** Each piece is a gzip member of its own, and a larger one compresses better. */
const MOST_COMPRESSED_CHARACTERS = 1 << 18;

/** How text becomes a file's bytes. Pieces that were packed one by one can be joined. */
export interface Packing {
  readonly suffix: string;
  readonly pieceLength: number;
  pack(text: string): Buffer;
}

export const PLAIN: Packing = {
  suffix: '',
  pieceLength: MOST_BUFFERED_CHARACTERS,
  pack: (text) => Buffer.from(text),
};

export const GZIP: Packing = {
  suffix: '.gz',
  pieceLength: MOST_COMPRESSED_CHARACTERS,
  pack: (text) => process.getBuiltinModule('node:zlib').gzipSync(text),
};

/** A hidden file that is being written. It holds no descriptor, so a sink can have thousands. */
export class StagedFile {
  /** Relative to the sink's folder. */
  readonly name: string;
  readonly startTime: number;
  /** How much has been written to the disk. */
  length = 0;
  private readonly path: string;
  private readonly packing: Packing;
  private buffered = '';

  constructor(name: string, path: string, header: Buffer, packing: Packing, startTime: number) {
    this.name = name;
    this.path = path;
    this.packing = packing;
    this.startTime = startTime;
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, header, { flag: 'ax' });
    this.length = header.length;
  }

  /** Returns whether it is time to call `write`. */
  add(text: string): boolean {
    this.buffered += text;
    return this.buffered.length >= this.packing.pieceLength;
  }

  write(): void {
    if (this.buffered === '' && this.length > 0) return;
    const bytes = this.packing.pack(this.buffered);
    appendFileSync(this.path, bytes);
    this.length += bytes.length;
    this.buffered = '';
  }
}
