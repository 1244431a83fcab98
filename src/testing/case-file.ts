import { WeirError } from '../../core/errors.ts';
import type { Span, SqlText } from '../../core/span.ts';
import { unknownName } from '../../core/suggest.ts';

/** What a section of a case does. docs/testing.md describes each. */
const ACTIONS = ['input', 'clock', 'end', 'output', 'result', 'columns', 'late', 'error', 'differs'] as const;

export interface Section {
  readonly action: (typeof ACTIONS)[number];
  /** What follows the action on its line. */
  readonly argument: Span;
  /** Without blank lines and comments. */
  readonly lines: readonly Span[];
  readonly header: Span;
}

export interface SqlCase {
  readonly title: string;
  readonly header: Span;
  readonly script: Span;
  readonly sections: readonly Section[];
}

/** Splits a file into cases: `=== title`, a script, and sections that each start with `--- action`. */
export function parseCases(source: SqlText): SqlCase[] {
  const cases: { title: string; header: Span; script: Span; sections: (Section & { lines: Span[] })[] }[] =
    [];
  for (const match of source.text.matchAll(/^.*\S/gm)) {
    const [line] = match;
    const span = { source, start: match.index, end: match.index + line.length };
    const current = cases.at(-1);
    if (line.startsWith('#')) continue;
    if (line.startsWith('=== ')) {
      cases.push({ title: line.slice(4), header: span, script: { ...span, start: span.end }, sections: [] });
    } else if (current === undefined) {
      throw new WeirError('SYNTAX', 'expected the title of a case', {
        span,
        help: 'start a case with `=== its title`',
      });
    } else if (line.startsWith('--- ')) {
      current.sections.push({ ...parseHeader(line, span), lines: [] });
    } else if (current.sections.length === 0) {
      current.script = { ...current.script, end: span.end };
    } else {
      current.sections.at(-1)?.lines.push(span);
    }
  }
  return cases;
}

function parseHeader(line: string, header: Span): Omit<Section, 'lines'> {
  const [prefix, word] = /^--- +(\S*)\s*/.exec(line) ?? ['', ''];
  const action = ACTIONS.find((known) => known === word);
  if (action === undefined) throw unknownName('section', word, ACTIONS, { span: header });
  return { action, header, argument: { ...header, start: header.start + prefix.length } };
}

/** The file's text with these sections' lines replaced. */
export function withSections(source: SqlText, replacements: ReadonlyMap<Section, readonly string[]>): string {
  const lastFirst = [...replacements].sort(([a], [b]) => b.header.start - a.header.start);
  return lastFirst.reduce((text, [{ header, lines }, fresh]) => {
    const end = lines.at(-1)?.end ?? header.end;
    return text.slice(0, header.end) + fresh.map((line) => `\n${line}`).join('') + text.slice(end);
  }, source.text);
}
