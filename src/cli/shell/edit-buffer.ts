import { graphemes } from '../terminal/text.ts';

/** The text that is being typed, and the cursor in it. The other members give positions to move or delete to. */
export class EditBuffer {
  text = '';
  cursor = 0;
  private readonly earlier: { text: string; cursor: number }[] = [];

  set(text: string, cursor = text.length): void {
    this.earlier.push({ text: this.text, cursor: this.cursor });
    this.text = text;
    this.cursor = cursor;
  }

  clear(): void {
    this.set('');
    this.earlier.length = 0;
  }

  undo(): void {
    Object.assign(this, this.earlier.pop());
  }

  /** Puts text in place of what lies between the cursor and `position`, and returns what was there. */
  replaceTo(position: number, text: string): string {
    const [start, end] = [Math.min(position, this.cursor), Math.max(position, this.cursor)];
    const replaced = this.text.slice(start, end);
    this.set(this.text.slice(0, start) + text + this.text.slice(end), start + text.length);
    return replaced;
  }

  insert(text: string): void {
    this.replaceTo(this.cursor, text);
  }

  get before(): string {
    return this.text.slice(0, this.cursor);
  }

  get after(): string {
    return this.text.slice(this.cursor);
  }

  get previousCharacter(): number {
    return this.cursor - (graphemes(this.before.slice(-64)).at(-1)?.length ?? 0);
  }

  get nextCharacter(): number {
    return this.cursor + (graphemes(this.after.slice(0, 64)).at(0)?.length ?? 0);
  }

  get previousWord(): number {
    let position = this.cursor;
    while (position > 0 && !isWordPart(this.text[position - 1])) position--;
    while (position > 0 && isWordPart(this.text[position - 1])) position--;
    return position;
  }

  get nextWord(): number {
    let position = this.cursor;
    while (position < this.text.length && !isWordPart(this.text[position])) position++;
    while (position < this.text.length && isWordPart(this.text[position])) position++;
    return position;
  }

  get lineStart(): number {
    return this.startOfLineAt(this.cursor);
  }

  get lineEnd(): number {
    return this.endOfLineAt(this.cursor);
  }

  /** The same column one line up, if there is such a line. */
  get above(): number | undefined {
    return this.lineStart === 0 ? undefined : this.sameColumnIn(this.startOfLineAt(this.lineStart - 1));
  }

  get below(): number | undefined {
    return this.lineEnd === this.text.length ? undefined : this.sameColumnIn(this.lineEnd + 1);
  }

  private sameColumnIn(lineStart: number): number {
    const column = graphemes(this.text.slice(this.lineStart, this.cursor)).length;
    const line = graphemes(this.text.slice(lineStart, this.endOfLineAt(lineStart)));
    return lineStart + line.slice(0, column).join('').length;
  }

  private startOfLineAt(position: number): number {
    return this.text.slice(0, position).lastIndexOf('\n') + 1;
  }

  private endOfLineAt(position: number): number {
    const end = this.text.indexOf('\n', position);
    return end < 0 ? this.text.length : end;
  }
}

function isWordPart(char: string): boolean {
  return /[\w\u0080-\uffff]/.test(char);
}
