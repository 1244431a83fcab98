import { closeSync, mkdirSync, openSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ChangeKind } from '../../core/changes.ts';
import { randomId } from '../../core/crypto.ts';
import { fileError, syncToDisk } from '../../core/files.ts';
import type { Row, Value } from '../../core/values.ts';
import type { Encoder } from '../formats/format.ts';
import type { Sink } from '../sink.ts';
import { shownPath } from './listing.ts';
import { stagedName, type Target, targetAt } from './targets.ts';

/** Text is turned into bytes in small pieces, so that its many short strings die young. */
const MOST_BUFFERED_CHARACTERS = 1 << 14;

export interface FileSinkSpec {
  readonly path: string;
  readonly overwrite: boolean;
  readonly extensions: readonly string[];
}

/** What a checkpoint holds for the sink. */
interface Prepared {
  /** Starts the id of each file of this job, in this run and in those that resume it. */
  readonly lineage: string;
  /** INSERT OVERWRITE holds its files back until the input ends, and then replaces. */
  readonly action: 'add' | 'hold' | 'replace';
  readonly staged: readonly string[];
  readonly replaced: readonly string[];
}

/** Writes rows to a hidden file, and publishes that once a checkpoint holds its name. */
export class FileSink implements Sink {
  private readonly target: Target;
  private readonly encoder: Encoder;
  private readonly lineage: string;
  /** Sorts after the earlier runs, so that part files sort in the order of their rows. */
  private readonly run = `${Date.now().toString(36)}${randomId().slice(0, 4)}`;
  private isOverwriting: boolean;
  private held: readonly string[] = [];
  private current: { readonly name: string; readonly descriptor: number } | undefined;
  private filesStarted = 0;
  private buffered = '';

  private constructor(target: Target, encoder: Encoder, lineage: string, isOverwriting: boolean) {
    this.target = target;
    this.encoder = encoder;
    this.lineage = lineage;
    this.isOverwriting = isOverwriting;
  }

  static async open(
    { path, overwrite, extensions }: FileSinkSpec,
    encoder: Encoder,
    saved: Value | undefined,
  ): Promise<FileSink> {
    try {
      const target = targetAt(path, extensions, Buffer.byteLength(encoder.header));
      mkdirSync(target.folder, { recursive: true });
      const restored = saved === undefined ? undefined : decode(saved);
      const lineage = restored?.lineage ?? `${Date.now().toString(36)}${randomId().slice(0, 8)}`;
      const sink = new FileSink(
        target,
        encoder,
        lineage,
        overwrite && (restored?.action ?? 'hold') === 'hold',
      );
      if (restored !== undefined) await sink.recover(restored);
      return sink;
    } catch (error) {
      throw fileError('CONNECTOR', `write to ${shownPath(path)}`, error);
    }
  }

  push(_kind: ChangeKind, row: Row): void {
    this.buffered += this.encoder.encode(row);
    if (this.buffered.length >= MOST_BUFFERED_CHARACTERS) this.writeBuffered();
  }

  flush(): undefined {
    return undefined;
  }

  async prepare(hasEnded: boolean): Promise<Value> {
    const replaces = this.isOverwriting && hasEnded;
    // A table that is overwritten with nothing still needs a file to replace the old one.
    if (this.buffered !== '' || (replaces && this.held.length === 0)) this.writeBuffered();
    const { lineage, target } = this;
    const current = this.current?.name;
    const staged = current === undefined ? this.held : [...this.held, current];
    if (current !== undefined) {
      await this.guarded(() => Promise.all([join(target.folder, current), target.folder].map(syncToDisk)));
    }
    this.closeCurrent();

    const action = replaces ? 'replace' : this.isOverwriting ? 'hold' : 'add';
    this.held = action === 'hold' ? staged : [];
    this.isOverwriting = action === 'hold';
    return [lineage, action, [...staged], replaces ? target.existingFiles() : []];
  }

  commit(prepared: Value): Promise<void> {
    return this.guarded(() => this.publish(decode(prepared)));
  }

  close(): Promise<void> {
    if (this.current !== undefined) rmSync(join(this.target.folder, this.current.name), { force: true });
    this.closeCurrent();
    return Promise.resolve();
  }

  private async publish({ action, staged, replaced }: Prepared): Promise<void> {
    if (action === 'hold' || staged.length === 0) return;
    staged.forEach((name, index) => this.target.publish(name, action === 'replace' && index === 0));
    for (const name of replaced) rmSync(join(this.target.folder, name), { force: true });
    await syncToDisk(this.target.folder);
  }

  /** Finishes the checkpoint's commit, and removes what was staged after it: those rows will come again. */
  private async recover(restored: Prepared): Promise<void> {
    await this.publish(restored);
    if (restored.action === 'hold') this.held = restored.staged;
    const isOurs = (name: string): boolean => name.startsWith(`.part-${this.lineage}-`);
    for (const name of readdirSync(this.target.folder)) {
      if (isOurs(name) && !this.held.includes(name)) rmSync(join(this.target.folder, name));
    }
  }

  private writeBuffered(): void {
    try {
      const header = this.current === undefined ? this.encoder.header : '';
      if (this.current === undefined) {
        const name = stagedName(
          `${this.lineage}-${this.run}-${String(this.filesStarted++).padStart(6, '0')}`,
        );
        this.current = { name, descriptor: openSync(join(this.target.folder, name), 'ax') };
      }
      writeFileSync(this.current.descriptor, header + this.buffered);
    } catch (error) {
      throw this.failure(error);
    }
    this.buffered = '';
  }

  private closeCurrent(): void {
    if (this.current !== undefined) closeSync(this.current.descriptor);
    this.current = undefined;
  }

  private async guarded(work: () => Promise<unknown>): Promise<void> {
    await work().catch((error: unknown) => {
      throw this.failure(error);
    });
  }

  private failure(error: unknown): unknown {
    return fileError('CONNECTOR', `write to ${shownPath(this.target.folder)}`, error);
  }
}

function decode(saved: Value): Prepared {
  const [lineage, action, staged, replaced] = Array.isArray(saved) ? saved : [];
  const names = (list: Value): string[] =>
    Array.isArray(list) ? list.filter((name) => typeof name === 'string') : [];
  return {
    lineage: typeof lineage === 'string' ? lineage : randomId(),
    action: action === 'hold' || action === 'replace' ? action : 'add',
    staged: names(staged),
    replaced: names(replaced),
  };
}
