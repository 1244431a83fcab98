import type { Writable } from 'node:stream';

const MOST_BUFFERED_CHARACTERS = 1 << 16;

/** Text on its way to a stream such as standard output, written a chunk at a time. */
export class TextOutput {
  private readonly stream: Writable;
  private buffered = '';
  private lastWrite: Promise<void> | undefined;

  constructor(stream: Writable) {
    this.stream = stream;
  }

  write(text: string): void {
    this.buffered += text;
    if (this.buffered.length >= MOST_BUFFERED_CHARACTERS) this.send();
  }

  /** Settles when the stream has taken everything. A stream's errors are its owner's to handle. */
  flush(): Promise<void> | undefined {
    this.send();
    const { lastWrite } = this;
    this.lastWrite = undefined;
    return lastWrite;
  }

  private send(): void {
    const text = this.buffered;
    this.buffered = '';
    if (text !== '') this.lastWrite = new Promise((resolve) => this.stream.write(text, () => resolve()));
  }
}
