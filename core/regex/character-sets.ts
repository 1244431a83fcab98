/**
 * A set of characters in the syntax of a JavaScript expression with the `u` flag: what stands inside
 * brackets, or, where brackets cannot say it, an expression that matches one character.
 */
export type CharacterSet = { readonly members: string } | { readonly expression: string };

export function expressionOf(set: CharacterSet): string {
  return 'members' in set ? `[${set.members}]` : set.expression;
}

export function complement(set: CharacterSet): CharacterSet {
  return { expression: 'members' in set ? `[^${set.members}]` : `(?:(?!${set.expression})[^])` };
}

export function intersection(a: CharacterSet, b: CharacterSet): CharacterSet {
  return { expression: `(?:(?=${expressionOf(a)})${expressionOf(b)})` };
}

export function union(sets: readonly CharacterSet[]): CharacterSet {
  const members = sets.map((set) => ('members' in set ? set.members : '')).join('');
  const others = sets.flatMap((set) => ('expression' in set ? set.expression : []));
  if (others.length === 0) return { members };
  // As alternatives, sets that overlap would match one character in several ways, and backtrack through all.
  return { expression: `(?:(?=${[`[${members}]`, ...others].join('|')})[^])` };
}

export function escaped(codePoint: number): string {
  return `\\u{${codePoint.toString(16)}}`;
}

export type CaseFolding = 'none' | 'ascii' | 'unicode';

/** No character beyond this one has another case. */
const LAST_CASED = 0x1e943;

/** Node 20 cannot ignore case in just a part of an expression, so the other cases are spelt out. */
export function range(first: number, last: number, folding: CaseFolding): CharacterSet {
  let members = first === last ? escaped(first) : `${escaped(first)}-${escaped(last)}`;
  const lastFolded = Math.min(last, { none: -1, ascii: 0x7f, unicode: LAST_CASED }[folding]);
  for (let code = first; code <= lastFolded; code++) {
    const character = String.fromCodePoint(code);
    for (const other of [character.toLowerCase(), character.toUpperCase()]) {
      if (other !== character && Array.from(other).length === 1) members += other;
    }
  }
  return { members };
}

const UNICODE_WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const HORIZONTAL_SPACE = '\\t\\p{Zs}\\u180e';

/** Each class as it is by default, and as it is under the flag `U`. */
const POSIX_CLASSES = new Map<string, readonly [ascii: string, unicode?: string]>([
  ['Lower', ['a-z', '\\p{Lowercase}']],
  ['Upper', ['A-Z', '\\p{Uppercase}']],
  ['ASCII', ['\\x00-\\x7f']],
  ['Alpha', ['a-zA-Z', '\\p{Alphabetic}']],
  ['Digit', ['0-9', '\\p{Nd}']],
  ['Alnum', ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}']],
  ['Punct', ['\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e', '\\p{P}']],
  ['Graph', ['\\x21-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}']],
  ['Print', ['\\x20-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\p{Zs}']],
  ['Blank', [' \\t', '\\t\\p{Zs}']],
  ['Cntrl', ['\\x00-\\x1f\\x7f', '\\p{Cc}']],
  ['XDigit', ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}']],
  ['Space', [' \\t-\\r', '\\p{White_Space}']],
]);

const SHORTHANDS = new Map<string, readonly [ascii: string, unicode?: string]>([
  ['d', ['0-9', '\\p{Nd}']],
  ['s', [' \\t-\\r', '\\p{White_Space}']],
  ['w', ['\\w', UNICODE_WORD]],
  ['h', [HORIZONTAL_SPACE]],
  ['v', ['\\n-\\r\\x85\\u2028\\u2029']],
]);

/** By their names in lower case, without `Is`, `java` and underscores. */
const PROPERTIES = new Map([
  ['alphabetic', '\\p{Alphabetic}'],
  ['assigned', '\\p{Assigned}'],
  ['control', '\\p{Cc}'],
  ['digit', '\\p{Nd}'],
  ['hexdigit', '\\p{Nd}\\p{Hex_Digit}'],
  ['ideographic', '\\p{Ideographic}'],
  ['letter', '\\p{L}'],
  ['letterordigit', '\\p{L}\\p{Nd}'],
  ['lowercase', '\\p{Lowercase}'],
  ['punctuation', '\\p{P}'],
  ['titlecase', '\\p{Lt}'],
  ['uppercase', '\\p{Uppercase}'],
  ['word', UNICODE_WORD],
]);

const JAVA_WHITESPACE = '\\t-\\r\\x1c-\\x20\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000';

/** The Unicode blocks that patterns commonly name. JavaScript knows of none. */
const BLOCKS = new Map([
  ['basiclatin', '\\x00-\\x7f'],
  ['latin1supplement', '\\x80-\\xff'],
  ['combiningdiacriticalmarks', '\\u0300-\\u036f'],
  ['greek', '\\u0370-\\u03ff'],
  ['cyrillic', '\\u0400-\\u04ff'],
  ['hebrew', '\\u0590-\\u05ff'],
  ['arabic', '\\u0600-\\u06ff'],
  ['hiragana', '\\u3040-\\u309f'],
  ['katakana', '\\u30a0-\\u30ff'],
  ['cjkunifiedideographs', '\\u4e00-\\u9fff'],
]);

/** `\d`, `\S` and the like, by their letter. */
export function shorthandSet(letter: string, unicode: boolean): CharacterSet | undefined {
  const forms = SHORTHANDS.get(letter.toLowerCase());
  if (forms === undefined) return undefined;
  const set = { members: (unicode ? forms[1] : undefined) ?? forms[0] };
  return SHORTHANDS.has(letter) ? set : complement(set);
}

/** What `\p{name}` stands for. */
export function namedSet(name: string, unicode: boolean, ignoresCase: boolean): CharacterSet | undefined {
  if (ignoresCase && /^(Lower|Upper)$/.test(name) && !unicode) return { members: 'a-zA-Z' };
  if (ignoresCase && /^(Is|java)?(L[lut]|(Lower|Upper)(case)?)$/i.test(name)) return { members: '\\p{LC}' };
  const posix = POSIX_CLASSES.get(name.replace(/^Is/, ''));
  const members = posix
    ? ((unicode || name.startsWith('Is') ? posix[1] : undefined) ?? posix[0])
    : unicodeMembers(name);
  return members === undefined ? undefined : { members };
}

function unicodeMembers(name: string): string | undefined {
  const [, prefix = '', rest] = /^(Is|In|java|\w+=)?([^]*)$/.exec(name) ?? ['', '', name];
  const plain = rest.replace(/[ _-]/g, '').toLowerCase();
  if (/^(In|blk=|block=)$/.test(prefix)) return BLOCKS.get(plain);
  if (plain === 'whitespace') return prefix === 'java' ? JAVA_WHITESPACE : '\\p{White_Space}';
  if (/^[A-Z][a-zC]?$/.test(rest)) return known(`gc=${rest}`) ?? known(`sc=${rest}`);
  if (prefix === '' || !/^\w+$/.test(rest)) return undefined;
  const script = rest.toLowerCase().replace(/(?<=^|_)[a-z]/g, (initial) => initial.toUpperCase());
  return PROPERTIES.get(plain) ?? known(`sc=${script}`);
}

function known(property: string): string | undefined {
  try {
    return new RegExp(`\\p{${property}}`, 'u').source;
  } catch {
    return undefined;
  }
}
