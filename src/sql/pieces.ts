export type Dialect = 'default' | 'mysql';

/** A rough token. Unlike the lexer's, these exist for any text, such as a statement that is still being typed. */
export interface Piece {
  readonly kind: 'space' | 'comment' | 'string' | 'quoted name' | 'variable' | 'number' | 'word' | 'symbol';
  readonly text: string;
  readonly start: number;
  /** Set for a quote or a comment that the text ends inside of. */
  readonly isOpen?: boolean;
}

const LINE_COMMENTS: Record<Dialect, RegExp> = {
  default: /(?:--|\/\/)[^\r\n]*/y,
  mysql: /(?:--(?=\s|$)|#)[^\r\n]*/y,
};

const PATTERNS: readonly [Piece['kind'], RegExp][] = [
  ['space', /\s+/y],
  ['variable', /\$\{[\w.:-]+\}/y],
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y],
  ['word', /(?:[\w\u00a1-\uffff]|\$(?!\{))+/y],
];

export function* piecesOf(text: string, dialect: Dialect, from = 0): Generator<Piece> {
  for (let start = from; start < text.length;) {
    const [kind, end] = recognise(text, start, dialect);
    const piece = { kind, text: text.slice(start, end), start, isOpen: end === undefined };
    yield piece;
    start += piece.text.length;
  }
}

export function isSignificant({ kind }: Piece): boolean {
  return kind !== 'space' && kind !== 'comment';
}

/** The kind of the piece at `start`, and where it ends if it does. */
function recognise(text: string, start: number, dialect: Dialect): [Piece['kind'], number | undefined] {
  const first = text[start];
  if (first === '`') return ['quoted name', afterClosingQuote(text, start, false)];
  if (first === "'" || (first === '"' && dialect === 'mysql'))
    return ['string', afterClosingQuote(text, start, dialect === 'mysql')];
  if (text.startsWith('/*', start)) {
    const end = text.indexOf('*/', start + 2);
    return ['comment', end < 0 ? undefined : end + 2];
  }
  for (const [kind, pattern] of [['comment', LINE_COMMENTS[dialect]] as const, ...PATTERNS]) {
    pattern.lastIndex = start;
    if (pattern.test(text)) return [kind, pattern.lastIndex];
  }
  return ['symbol', start + 1];
}

function afterClosingQuote(text: string, opening: number, hasBackslashes: boolean): number | undefined {
  const quote = text[opening];
  for (let position = opening + 1; position < text.length; position++) {
    if (hasBackslashes && text[position] === '\\') position++;
    else if (text[position] === quote && text[++position] !== quote) return position;
  }
  return undefined;
}

/**
 * The position after the `;` that ends the statement at `from`, or undefined if the text ends first.
 * A statement set runs to the `;` after its END.
 */
export function statementEnd(text: string, from: number, dialect: Dialect): number | undefined {
  const opening: string[] = [];
  let [beforeLast, last] = ['', ''];
  for (const piece of piecesOf(text, dialect, from)) {
    if (!isSignificant(piece)) continue;
    const word = piece.kind === 'word' || piece.kind === 'symbol' ? piece.text.toUpperCase() : '';
    if (word === ';') {
      const isSet = /^(EXECUTE|EXPLAIN|BEGIN) (\w+ )*STATEMENT SET/.test(opening.join(' '));
      if (!isSet || (last === 'END' && [';', 'BEGIN'].includes(beforeLast))) return piece.start + 1;
    }
    if (opening.length < 6) opening.push(word);
    [beforeLast, last] = [last, word];
  }
  return undefined;
}
