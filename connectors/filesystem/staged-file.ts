import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

const MOST_BUFFERED_BYTES = 1 << 16;
/** Each piece is a gzip member of its own, and a larger one compresses better. */
const MOST_COMPRESSED_BYTES = 1 << 18;

/** How text becomes a file's bytes. Pieces that were packed one by one can be joined. */
export interface Packing {
  readonly suffix: string;
  readonly pieceLength: number;
  pack(text: Buffer): Buffer;
}

export const PLAIN: Packing = { suffix: '', pieceLength: MOST_BUFFERED_BYTES, pack: (text) => text };

export const GZIP: Packing = {
  suffix: '.gz',
  pieceLength: MOST_COMPRESSED_BYTES,
  pack: (text) => process.getBuiltinModule('node:zlib').gzipSync(text),
};

/** A hidden file that is being written. It holds no descriptor, so a sink can have thousands. */
export class StagedFile {
  /** Relative to the sink's folder. */
  readonly name: string;
  readonly startTime: number;
  /** How much has been written to the disk. */
  length = 0;
  /** How much more has been added, before packing. */
  buffered = 0;
  private readonly path: string;
  private readonly packing: Packing;
  private pieces: Uint8Array[] = [];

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
  add(text: Uint8Array): boolean {
    this.pieces.push(text);
    this.buffered += text.length;
    return this.buffered >= this.packing.pieceLength;
  }

  write(): void {
    if (this.buffered === 0 && this.length > 0) return;
    const bytes = this.packing.pack(Buffer.concat(this.pieces));
    appendFileSync(this.path, bytes);
    this.length += bytes.length;
    this.pieces = [];
    this.buffered = 0;
  }
}
