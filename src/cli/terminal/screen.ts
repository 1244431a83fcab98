import { Writable } from 'node:stream';
import type { WriteStream } from 'node:tty';

/** Lines that each fit the terminal's width, and are together no more than its height. */
export interface Frame {
  readonly lines: readonly string[];
  /** Without this, the cursor is hidden. */
  readonly cursor?: { readonly row: number; readonly column: number };
}

const HIDE_CURSOR = '\x1b[?25l';
const SHOW_CURSOR = '\x1b[?25h';
const up = (rows: number): string => (rows > 0 ? `\x1b[${rows}A` : '');
const right = (columns: number): string => (columns > 0 ? `\x1b[${columns}C` : '');

/**
 * A terminal whose last lines, the frame, are redrawn in place: a prompt, a live table or a progress bar.
 * Whatever is printed goes above the frame, so the two never garble each other.
 */
export class Screen {
  private readonly terminal: WriteStream;
  private frame: Frame | undefined;

  constructor(terminal: WriteStream) {
    this.terminal = terminal;
  }

  get width(): number {
    return Math.max(20, this.terminal.columns || 80);
  }

  get height(): number {
    return Math.max(8, this.terminal.rows || 24);
  }

  show(frame: Frame): void {
    this.terminal.write(this.rewind() + drawn(frame));
    this.frame = frame;
  }

  hide(): void {
    if (this.frame !== undefined) this.terminal.write(`${this.rewind()}\x1b[J${SHOW_CURSOR}`);
    this.frame = undefined;
  }

  /** `text` is whole lines. */
  print(text: string, target: Writable = this.terminal): void {
    const { frame } = this;
    this.hide();
    target.write(text);
    if (frame !== undefined) this.show(frame);
  }

  printLines(lines: readonly string[]): void {
    this.print(lines.map((line) => `${line}\n`).join(''));
  }

  clear(): void {
    this.terminal.write(`\x1b[H\x1b[2J${SHOW_CURSOR}`);
    this.frame = undefined;
  }

  /** A stream that prints above the frame, to `target`, which is this terminal too. */
  stream(target: Writable = this.terminal): Writable {
    return new Writable({
      decodeStrings: false,
      write: (chunk: string | Buffer, _encoding, done) => {
        this.print(chunk.toString(), target);
        done();
      },
    });
  }

  /** Moves to the start of the frame. */
  private rewind(): string {
    const { frame } = this;
    return `${HIDE_CURSOR}\r${frame === undefined ? '' : up(frame.cursor?.row ?? frame.lines.length - 1)}`;
  }
}

/** Each line is overwritten, not erased first, so nothing flickers. */
function drawn({ lines, cursor }: Frame): string {
  const text = `${lines.join('\x1b[K\r\n')}\x1b[J`;
  if (cursor === undefined) return text;
  return `${text}\r${up(lines.length - 1 - cursor.row)}${right(cursor.column)}${SHOW_CURSOR}`;
}
