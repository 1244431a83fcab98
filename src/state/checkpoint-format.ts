import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import type { StateSchema } from './state.ts';

/** The bytes of the files of a checkpoint. docs/checkpoints.md describes them. */
export const FORMAT_VERSION = 1;
export const METADATA_FILE = '_metadata';

const METADATA_HEADER = /^weir-checkpoint (\d+) ([\da-f]+)\n/;
const BLOCK_HEADER_BYTES = 8;

export interface Segment {
  /** Relative to the folder of the metadata. */
  readonly file: string;
  readonly bytes: number;
}

export interface Metadata {
  readonly job: string;
  readonly number: number;
  readonly states: readonly StateSchema[];
  /** Oldest first. The first holds everything, and each later one the changes since. */
  readonly segments: readonly Segment[];
}

function checksum(data: Uint8Array | string): number {
  // Loaded on first use, for the sake of jobs without checkpoints.
  return process.getBuiltinModule('node:zlib').crc32(data);
}

function damaged(path: string, reason: string): WeirError {
  return new WeirError('CHECKPOINT', `the checkpoint file ${path} is damaged: ${reason}`, {
    help: 'start from another checkpoint with -s',
  });
}

export function encodeMetadata(metadata: Metadata): Buffer {
  const body = `${JSON.stringify(metadata, undefined, 2)}\n`;
  return Buffer.from(`weir-checkpoint ${FORMAT_VERSION} ${checksum(body).toString(16)}\n${body}`);
}

export function readMetadata(path: string): Metadata {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw fileError(
      'CHECKPOINT',
      `read the checkpoint ${path}`,
      error,
      'give a chk-N folder, or the _metadata in it',
    );
  }
  const header = METADATA_HEADER.exec(text);
  if (header === null) throw damaged(path, "it does not start as Weir's metadata does");
  if (Number(header[1]) > FORMAT_VERSION) {
    const message = `the checkpoint ${path} has format ${header[1]}, and this release reads up to ${FORMAT_VERSION}`;
    throw new WeirError('CHECKPOINT', message, { help: 'upgrade Weir' });
  }
  const body = text.slice(header[0].length);
  if (checksum(body) !== parseInt(header[2], 16)) throw damaged(path, 'its checksum is wrong');
  return JSON.parse(body) as Metadata;
}

/** Each block comes after its length and its checksum. */
export function encodeSegment(blocks: readonly Buffer[]): Buffer[] {
  return blocks.flatMap((block) => {
    const header = Buffer.alloc(BLOCK_HEADER_BYTES);
    header.writeUInt32LE(block.length, 0);
    header.writeUInt32LE(checksum(block), 4);
    return [header, block];
  });
}

export function* readSegment(path: string, expectedBytes: number): Generator<Buffer> {
  let file: number;
  try {
    file = openSync(path, 'r');
  } catch (error) {
    throw fileError('CHECKPOINT', `read the checkpoint file ${path}`, error);
  }
  try {
    const { size } = fstatSync(file);
    if (size !== expectedBytes) throw damaged(path, `it has ${size} bytes instead of ${expectedBytes}`);
    let position = 0;
    const read = (length: number): Buffer => {
      if (length === 0 || position + length > size) throw damaged(path, 'the length of a block is wrong');
      const bytes = Buffer.allocUnsafe(length);
      position += readSync(file, bytes, 0, length, position);
      return bytes;
    };
    while (position < size) {
      const header = read(BLOCK_HEADER_BYTES);
      const block = read(header.readUInt32LE(0));
      if (checksum(block) !== header.readUInt32LE(4)) throw damaged(path, 'a checksum is wrong');
      yield block;
    }
  } finally {
    closeSync(file);
  }
}
