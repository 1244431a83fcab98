import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { blockHeader, EMPTY_SEGMENT, readSegment, withBlock } from '../checkpoint-format.ts';
import type { Database } from './database.ts';

/** The changes that have left the cache since the last checkpoint. They wait for the next in a working file. */
export class ChangeLog {
  private readonly database: Database;
  private fileNumber = 0;
  private written = EMPTY_SEGMENT;

  constructor(database: Database) {
    this.database = database;
  }

  private get path(): string {
    return join(this.database.folder, `changes-${this.fileNumber}`);
  }

  append(blocks: readonly Buffer[]): void {
    if (blocks.length === 0) return;
    const parts = blocks.flatMap((block) => {
      const header = blockHeader(block);
      this.written = withBlock(this.written, header);
      return [header, block];
    });
    try {
      appendFileSync(this.path, Buffer.concat(parts));
    } catch (error) {
      throw this.database.failure(error);
    }
  }

  /** Hands over the log, followed by `newest`, and starts another. */
  take(newest: readonly Buffer[]): Iterable<Buffer> {
    const { path, written } = this;
    this.fileNumber++;
    this.written = EMPTY_SEGMENT;
    return (function* () {
      try {
        if (written.bytes > 0) yield* readSegment(path, written);
      } finally {
        rmSync(path, { force: true });
      }
      yield* newest;
    })();
  }

  discard(): void {
    rmSync(this.path, { force: true });
    this.written = EMPTY_SEGMENT;
  }
}
