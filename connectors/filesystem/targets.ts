import * as fs from 'node:fs';
import { dirname, extname, join, relative } from 'node:path';
import { dataFiles } from './listing.ts';

const COPY_BYTES = 1 << 20;
const LINE_FEED = 0x0a;

/**
 * Where a file sink's output ends up. A staged file exists until its rows are published and not after,
 * so publishing can be repeated after a crash at any point.
 */
export interface Target {
  /** Holds the staged files. */
  readonly folder: string;
  /** What INSERT OVERWRITE replaces, relative to the folder. */
  existingFiles(): string[];
  publish(staged: string, replaces: boolean): void;
}

export const stagedName = (id: string): string => `.part-${id}.inprogress`;

/** A path that ends like a data file, and is no folder, is one file. */
export function targetAt(path: string, extensions: readonly string[], headerBytes: number): Target {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const isFile =
    stats === undefined ? extensions.includes(extname(path).slice(1).toLowerCase()) : !stats.isDirectory();
  if (!isFile) return partFiles(path, extensions[0]);
  // Renaming onto a link would replace the link, and not the file that it names.
  return singleFile(stats === undefined ? path : fs.realpathSync(path), headerBytes);
}

function partFiles(folder: string, extension: string): Target {
  return {
    folder,
    existingFiles: () => dataFiles(folder).map((file) => relative(folder, file)),
    publish(staged) {
      const visibleName = staged.slice(1).replace(/inprogress$/, extension);
      if (fs.existsSync(join(folder, staged))) fs.renameSync(join(folder, staged), join(folder, visibleName));
    },
  };
}

function singleFile(path: string, headerBytes: number): Target {
  const folder = dirname(path);
  return {
    folder,
    existingFiles: () => [],
    publish(staged, replaces) {
      const source = join(folder, staged);
      if (fs.existsSync(source)) {
        const length = fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0;
        // Before appending, the staged file's name records how long the target was.
        fs.renameSync(source, replaces || length === 0 ? path : `${source}.at-${length}`);
        syncFolder(folder);
      }
      const appending = fs.readdirSync(folder).find((name) => name.startsWith(`${staged}.at-`));
      if (appending === undefined) return;
      append(join(folder, appending), headerBytes, path, Number(appending.slice(`${staged}.at-`.length)));
      fs.rmSync(join(folder, appending));
    },
  };
}

/** Synchronous, so that two jobs of one process never mix their bytes. */
function append(source: string, skippedBytes: number, target: string, targetLength: number): void {
  const buffer = Buffer.allocUnsafe(COPY_BYTES);
  const from = fs.openSync(source, 'r');
  const to = fs.openSync(target, 'a+');
  try {
    fs.ftruncateSync(to, targetLength);
    fs.readSync(to, buffer, 0, 1, targetLength - 1);
    if (buffer[0] !== LINE_FEED) fs.writeSync(to, '\n');
    for (let position = skippedBytes; ;) {
      const count = fs.readSync(from, buffer, 0, buffer.length, position);
      if (count === 0) break;
      fs.appendFileSync(to, buffer.subarray(0, count));
      position += count;
    }
    fs.fsyncSync(to);
  } finally {
    fs.closeSync(from);
    fs.closeSync(to);
  }
}

function syncFolder(folder: string): void {
  const handle = fs.openSync(folder, 'r');
  try {
    fs.fsyncSync(handle);
  } finally {
    fs.closeSync(handle);
  }
}
