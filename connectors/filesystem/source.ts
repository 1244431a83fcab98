import { type Stats, statSync } from 'node:fs';
import { basename, relative } from 'node:path';
import { WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import type { Value } from '../../core/values.ts';
import type { ConnectorTable } from '../connector.ts';
import type { FileDecoder } from '../formats/format.ts';
import type { TableFormat } from '../formats/index.ts';
import { fileDecoder } from '../formats/lines.ts';
import type { Source, SourceContext, Split } from '../source.ts';
import { ChunkReader, FileSplit } from './file-split.ts';
import type { GzipSplit } from './gzip-split.ts';
import { type Listing, listingOf, shownPath } from './listing.ts';
import { FILE_OPTIONS } from './options.ts';
import { Partitions } from './partitions.ts';

const RELATIVE = "'path' is relative to the working directory";

export interface FileSourceSpec {
  readonly path: string;
  readonly table: ConnectorTable;
  readonly chosen: TableFormat;
  readonly monitorInterval: number | undefined;
}

export async function openFiles(spec: FileSourceSpec, context: SourceContext): Promise<Source> {
  const { columns } = spec.table;
  const projection = context.projection.map((index) => spec.chosen.table.columns.indexOf(columns[index]));
  const reading = {
    projection: projection.filter((index) => index >= 0),
    keepsRejects: context.keepsRejects,
    keepsNoRows: context.keepsNoRows,
    ignore: context.ignore,
  };
  const source = new FileSource(spec, await fileDecoder(spec.chosen, reading, context.host), context);
  await source.discover();
  return source;
}

/** Each file is a split. A watched table takes each path once, when it first sees it. */
class FileSource implements Source {
  private readonly spec: FileSourceSpec;
  private readonly decoder: FileDecoder;
  private readonly context: SourceContext;
  private readonly listing: Listing;
  private readonly reader = new ChunkReader();
  private readonly seen = new Set<string>();
  private readonly compressed: GzipSplit[] = [];
  private cancelAlarm: (() => void) | undefined;
  private isClosed = false;

  constructor(spec: FileSourceSpec, decoder: FileDecoder, context: SourceContext) {
    this.spec = spec;
    this.decoder = decoder;
    this.context = context;
    this.listing = this.guarded(() => listingOf(spec.path));
  }

  async discover(): Promise<void> {
    const { context, listing } = this;
    const { path, table, monitorInterval } = this.spec;
    const pattern = table.options.get(FILE_OPTIONS.pathPattern);
    const files = this.guarded(() => listing.list()).filter(
      (file) => !this.seen.has(file) && pattern?.test(file) !== false,
    );
    const gzip = files.some(isCompressed) ? await import('./gzip-split.ts') : undefined;
    if (this.isClosed) return;

    for (const file of files) {
      const stats = this.guarded(() => statSync(file));
      const decoder = this.decoderOf(file, stats);
      this.seen.add(file);
      context.addSplit(relative(listing.root, file) || basename(file), (saved): Split => {
        if (gzip === undefined || !isCompressed(file))
          return new FileSplit(file, stats.size, saved, decoder, this.reader);
        const split = new gzip.GzipSplit(file, stats.size, saved, decoder, context);
        this.compressed.push(split);
        return split;
      });
    }

    if (monitorInterval !== undefined) {
      const { clock } = context.host;
      this.cancelAlarm = clock.alarm(
        clock.now() + monitorInterval,
        () => void this.discover().catch(context.fail),
      );
    } else if (listing.isGlob && files.length === 0) {
      throw new WeirError('CONNECTOR', `no file matches ${shownPath(path)}`, { help: RELATIVE });
    } else {
      context.noMoreSplits();
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.cancelAlarm?.();
    this.reader.close();
    for (const split of this.compressed) split.close();
    return Promise.resolve();
  }

  /** Adds to each row what the file's path says: its partition and its metadata. */
  private decoderOf(file: string, stats: Stats): FileDecoder {
    const { table } = this.spec;
    const { projection } = this.context;
    const isStored = (index: number): boolean =>
      index < table.columns.length && !table.partitionKeys.includes(index);
    if (projection.every(isStored)) return this.decoder;

    const metadata: Record<string, Value> = {
      'file.path': file,
      'file.name': basename(file),
      'file.size': stats.size,
      'file.modification-time': Math.floor(stats.mtimeMs),
    };
    const fixedValue = (index: number): Value =>
      index < table.columns.length
        ? new Partitions(table).valueIn(file, index)
        : metadata[table.metadata[index - table.columns.length].key];
    return {
      decode: (bytes, position, isLast, output) => {
        const fixed = projection.map((index) => (isStored(index) ? undefined : fixedValue(index)));
        this.decoder.decode(bytes, position, isLast, {
          push(kind, stored) {
            let next = 0;
            output.push(
              kind,
              fixed.map((value) => (value === undefined ? stored[next++] : value)),
            );
          },
        });
      },
    };
  }

  private guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileError('CONNECTOR', `read ${shownPath(this.spec.path)}`, error, RELATIVE);
    }
  }
}

function isCompressed(file: string): boolean {
  return /\.gz(ip)?$/i.test(file);
}
