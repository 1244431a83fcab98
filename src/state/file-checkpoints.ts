import { existsSync, readdirSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { crypto } from '../../core/crypto.ts';
import { WeirError } from '../../core/errors.ts';
import { fileError, replaceAtomically, syncToDisk, writeDurably } from '../../core/files.ts';
import type { Checkpoint, CheckpointStorage, Snapshot } from './checkpoint.ts';
import {
  encodeMetadata,
  encodeSegment,
  METADATA_FILE,
  readMetadata,
  readSegment,
  type Segment,
} from './checkpoint-format.ts';

const SEGMENTS_FOLDER = 'shared';
const LONGEST_CHAIN = 64;

/** A name that is safe as a folder's. One that had to be changed for that gets a hash, to stay unique. */
export function jobId(jobName: string): string {
  if (/^\w[\w.-]{0,79}$/.test(jobName)) return jobName;
  const hash = crypto().createHash('sha256').update(jobName).digest('hex').slice(0, 8);
  return `${jobName.replace(/\W+/g, '_').slice(0, 60)}-${hash}`;
}

/** Opens a `chk-N` folder, or the metadata file in it. */
export function openCheckpoint(path: string): Checkpoint {
  const location = basename(path) === METADATA_FILE ? dirname(path) : path;
  const { job, states, segments } = readMetadata(join(location, METADATA_FILE));
  return {
    location,
    jobName: job,
    schemas: states,
    *blocks() {
      for (const { file, bytes } of segments) yield* readSegment(join(location, file), bytes);
    },
  };
}

/**
 * The checkpoints of one job, in `<directory>/<job id>`. Segments lie in `shared/`, because a checkpoint
 * builds on the ones before it. A checkpoint exists from the moment that its `chk-N/_metadata` does.
 */
export class FileCheckpoints implements CheckpointStorage {
  private readonly folder: string;
  private readonly retained: number;
  private chain: readonly Segment[] = [];

  constructor(directory: string, jobName: string, retained: number) {
    this.folder = join(directory, jobId(jobName));
    this.retained = retained;
  }

  /** Compacting once the changes outweigh their base keeps both the writing and the reading linear. */
  get needsFullSnapshot(): boolean {
    const [base, ...changes] = this.chain;
    const changedBytes = changes.reduce((total, { bytes }) => total + bytes, 0);
    return base === undefined || changedBytes > base.bytes || changes.length >= LONGEST_CHAIN;
  }

  latest(): Checkpoint | undefined {
    const number = this.numbers().findLast((candidate) => this.isComplete(candidate));
    return number === undefined ? undefined : openCheckpoint(this.folderOf(number));
  }

  async save(snapshot: Snapshot): Promise<void> {
    try {
      await this.write(snapshot, (this.numbers().at(-1) ?? 0) + 1);
      await this.removeOld();
    } catch (error) {
      this.chain = [];
      throw fileError('CHECKPOINT', `write a checkpoint to ${this.folder}`, error);
    }
  }

  private async write({ jobName, schemas, isFull, blocks }: Snapshot, number: number): Promise<void> {
    await mkdir(join(this.folder, SEGMENTS_FOLDER), { recursive: true });
    await mkdir(this.folderOf(number));
    const parts = encodeSegment(blocks);
    const segment = {
      file: `../${SEGMENTS_FOLDER}/${number}.segment`,
      bytes: parts.reduce((n, part) => n + part.length, 0),
    };
    await writeDurably(join(this.folderOf(number), segment.file), parts);
    await syncToDisk(join(this.folder, SEGMENTS_FOLDER));
    await syncToDisk(this.folder);

    const segments = isFull ? [segment] : [...this.chain, segment];
    const metadata = encodeMetadata({ job: jobName, number, states: schemas, segments });
    await replaceAtomically(join(this.folderOf(number), METADATA_FILE), metadata);
    this.chain = segments;
  }

  /** Metadata goes before the segments that it names, so a crash in here leaves no broken checkpoint. */
  private async removeOld(): Promise<void> {
    const numbers = this.numbers();
    const kept = numbers.filter((number) => this.isComplete(number)).slice(-this.retained);
    for (const number of numbers) {
      if (!kept.includes(number)) await rm(this.folderOf(number), { recursive: true, force: true });
    }
    const needed = new Set(kept.flatMap((number) => this.segmentsOf(number)));
    for (const name of await readdir(join(this.folder, SEGMENTS_FOLDER))) {
      if (!needed.has(name)) await rm(join(this.folder, SEGMENTS_FOLDER, name), { force: true });
    }
  }

  private segmentsOf(number: number): string[] {
    try {
      return readMetadata(join(this.folderOf(number), METADATA_FILE)).segments.map(({ file }) =>
        basename(file),
      );
    } catch (error) {
      // A damaged checkpoint cannot be restored, so it needs nothing.
      if (error instanceof WeirError && error.cause === undefined) return [];
      throw error;
    }
  }

  /** Ascending, and complete or not. */
  private numbers(): number[] {
    const names = existsSync(this.folder) ? readdirSync(this.folder) : [];
    const folders = names.filter((name) => /^chk-\d+$/.test(name));
    return folders.map((name) => Number(name.slice('chk-'.length))).sort((a, b) => a - b);
  }

  private isComplete(number: number): boolean {
    return existsSync(join(this.folderOf(number), METADATA_FILE));
  }

  private folderOf(number: number): string {
    return join(this.folder, `chk-${number}`);
  }
}
