import { translate } from './translate.ts';

/** A regular expression in the syntax, and with the meaning, of `java.util.regex`. */
export class JavaRegex {
  readonly isEmpty: boolean;
  private readonly first: RegExp;
  private readonly every: RegExp;
  private readonly groups: readonly number[];

  constructor(pattern: string) {
    const { source, ignoresCase, groups } = translate(pattern);
    this.isEmpty = pattern === '';
    this.first = new RegExp(source, ignoresCase ? 'ui' : 'u');
    this.every = new RegExp(source, `${this.first.flags}g`);
    this.groups = groups;
  }

  test(text: string): boolean {
    return this.first.test(text);
  }

  find(text: string): RegExpExecArray | null {
    return this.first.exec(text);
  }

  findAll(text: string): RegExpExecArray[] {
    return [...text.matchAll(this.every)];
  }

  hasGroup(group: number): boolean {
    return group >= 0 && group < this.groups.length;
  }

  /** Null if there is no such group, or if it took no part in the match. */
  group(match: RegExpExecArray, group: number): string | null {
    return this.hasGroup(group) ? (match[this.groups[group]] ?? null) : null;
  }

  /** The replacement is plain text. */
  replaceAll(text: string, replacement: string): string {
    return text.replace(this.every, () => replacement);
  }

  /** As `String.split` in Java: without a limit, empty parts at the end are dropped. */
  split(text: string, limit = Infinity): string[] {
    const parts: string[] = [];
    let start = 0;
    for (const { index, 0: separator } of text.matchAll(this.every)) {
      if (parts.length + 1 >= limit) break;
      if (index + separator.length > 0) parts.push(text.slice(start, index));
      start = index + separator.length;
    }
    parts.push(text.slice(start));
    while (limit === Infinity && parts.at(-1) === '') parts.pop();
    return parts;
  }
}
