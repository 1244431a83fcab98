import { quoted, unsupported, WeirError } from '../../core/errors.ts';
import { BOOLEAN, STRING } from '../../core/types.ts';
import type { Resolver, ScalarCall } from '../definition.ts';
import { compiledPattern, operator, optional, scalar, takes, TEXT, WHOLE, withOptional } from './declare.ts';

/** Syntax that JavaScript would accept, but read differently from Java. */
const JAVA_ONLY = /(?<!\\)(?:\\\\)*(\\[AZzGQEhHRXaeVvpP]|&&)/;

function regularExpression(pattern: string, flags = ''): RegExp {
  const javaOnly = JAVA_ONLY.exec(pattern);
  if (javaOnly !== null) {
    throw unsupported(
      `\`${javaOnly[1]}\` in a regular expression`,
      'write it with ^, $ or a plain character class',
    );
  }
  const [prefix = '', inlineFlags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  try {
    return new RegExp(pattern.slice(prefix.length), flags + inlineFlags);
  } catch {
    throw new WeirError('DATA', `${quoted(pattern)} is not a valid regular expression`);
  }
}

/** Matches the pieces between `%` one after another, each at its first place, so nothing backtracks. */
function likeMatcher(pattern: string, escape: string | undefined): (text: string) => boolean {
  const pieces = likePieces(pattern, escape);
  const expressions = pieces.map((piece, index) => {
    const ending = index === pieces.length - 1 ? '$' : '';
    return new RegExp(piece + ending, index === 0 ? 'suy' : 'sug');
  });
  return (text) => {
    let position = 0;
    for (const expression of expressions) {
      expression.lastIndex = position;
      if (!expression.test(text)) return false;
      position = expression.lastIndex;
    }
    return true;
  };
}

function likePieces(pattern: string, escape: string | undefined): string[] {
  const literal = (char: string): string => char.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  const pieces = [''];
  const characters = Array.from(pattern);
  for (let i = 0; i < characters.length; i++) {
    const char = characters[i];
    if (char === escape) {
      const next = characters[++i];
      if (next !== '%' && next !== '_' && next !== escape) {
        throw new WeirError(
          'DATA',
          `in the LIKE pattern ${quoted(pattern)}, ${escape} must come before %, _ or itself`,
        );
      }
      pieces[pieces.length - 1] += literal(next);
    } else if (char === '%') pieces.push('');
    else pieces[pieces.length - 1] += char === '_' ? '.' : literal(char);
  }
  return pieces;
}

const like: Resolver<ScalarCall> = (args, context) => {
  const escape = args.at(2)?.value;
  if (args.length > 2 && (typeof escape !== 'string' || escape.length !== 1)) {
    throw new WeirError('TYPE', 'ESCAPE takes one character in quotes');
  }
  const compile = compiledPattern(args[1], (text) =>
    likeMatcher(text, typeof escape === 'string' ? escape : undefined),
  );
  const evaluate = (text: string, pattern: string): boolean => compile(pattern)(text);
  return takes([TEXT, TEXT, optional(TEXT)], BOOLEAN, evaluate)(args, context);
};

/** The type rule of a function whose second argument is a regular expression. */
function withExpression(
  flags: string,
  resolver: (compile: (pattern: string) => RegExp) => Resolver<ScalarCall>,
): Resolver<ScalarCall> {
  return (args, context) =>
    resolver(compiledPattern(args.at(1), (pattern) => regularExpression(pattern, flags)))(args, context);
}

export const patterns = [
  operator(
    'LIKE',
    "text LIKE pattern [ESCAPE 'c']",
    'Whether the whole text matches; `%` is any text and `_` any character.',
    like,
  ),
  scalar(
    'REGEXP(text, regex)',
    'Whether the regular expression matches anywhere.',
    withExpression('', (compile) =>
      takes([TEXT, TEXT], BOOLEAN, (text: string, pattern: string) => compile(pattern).test(text)),
    ),
  ),
  scalar(
    'REGEXP_EXTRACT(text, regex[, group])',
    'A group of the first match, by default all of it; NULL if there is none.',
    withExpression('', (compile) =>
      takes(
        [TEXT, TEXT, optional(WHOLE)],
        STRING,
        withOptional(
          (text: string, pattern: string, group: number = 0) => compile(pattern).exec(text)?.[group] ?? null,
        ),
      ),
    ),
  ),
  scalar(
    'REGEXP_REPLACE(text, regex, replacement)',
    'Replaces every match. The replacement is plain text: `$1` is not a group.',
    withExpression('g', (compile) =>
      takes([TEXT, TEXT, TEXT], STRING, (text: string, pattern: string, replacement: string) =>
        text.replace(compile(pattern), () => replacement),
      ),
    ),
  ),
];
