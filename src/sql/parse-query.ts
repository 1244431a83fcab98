import { unsupported } from '../../core/errors.ts';
import { parseExpression } from './parse-expression.ts';
import { parseTableReference } from './parse-from.ts';
import type { Expression, GroupBy, Identifier, Query, Select, SelectItem, Values, With } from './syntax.ts';
import type { Tokens } from './tokens.ts';

/** Whether a query starts that many tokens ahead, perhaps inside parentheses. */
export function atQuery(tokens: Tokens, ahead = 0): boolean {
  let first = ahead;
  while (tokens.keyword(first) === '(') first++;
  return ['SELECT', 'VALUES', 'WITH'].includes(tokens.keyword(first));
}

export function parseQuery(tokens: Tokens): Query {
  return tokens.nested(() => {
    const query = tokens.at('WITH') ? parseWith(tokens) : parseUnion(tokens);
    tokens.refuse(['ORDER'], 'ORDER BY', 'sort the result where it is read');
    tokens.refuse(['LIMIT', 'FETCH', 'OFFSET'], 'LIMIT', 'narrow the query with WHERE');
    return query;
  });
}

export function parseColumnNames(tokens: Tokens): Identifier[] | undefined {
  return tokens.at('(') && !atQuery(tokens)
    ? tokens.list(() => tokens.identifier('a column name'))
    : undefined;
}

function parseWith(tokens: Tokens): With {
  const start = tokens.next().span;
  tokens.refuse(['RECURSIVE'], 'WITH RECURSIVE', 'write each step as a query of its own');
  const definitions = tokens.separated(',', () => {
    const alias = { ...tokens.identifier(), columns: parseColumnNames(tokens) };
    tokens.expect('AS', '(');
    const query = parseQuery(tokens);
    tokens.expect(')');
    return { alias, query };
  });
  const body = parseQuery(tokens);
  return { kind: 'with', definitions, body, span: tokens.since(start) };
}

function parseUnion(tokens: Tokens): Query {
  const start = tokens.peek().span;
  let inputs = [parseTerm(tokens)];
  let all = true;
  const combined = (): Query =>
    inputs.length === 1 ? inputs[0] : { kind: 'union', all, inputs, span: tokens.since(start) };
  while (tokens.accept('UNION')) {
    const keepsDuplicates = tokens.acceptOneOf('ALL', 'DISTINCT') === 'ALL';
    if (keepsDuplicates !== all) inputs = [combined()];
    all = keepsDuplicates;
    inputs.push(parseTerm(tokens));
  }
  tokens.refuse(['INTERSECT', 'EXCEPT'], tokens.keyword(), 'use UNION ALL with GROUP BY and HAVING');
  return combined();
}

function parseTerm(tokens: Tokens): Query {
  const start = tokens.peek().span;
  if (tokens.at('SELECT')) return parseSelect(tokens);
  if (tokens.at('VALUES')) return parseValues(tokens);
  if (!tokens.accept('(')) throw tokens.unexpected('a query');
  const query = parseQuery(tokens);
  tokens.expect(')');
  return { ...query, span: tokens.since(start) };
}

function parseValues(tokens: Tokens): Values {
  const start = tokens.next().span;
  const rows = tokens.separated(',', () => {
    const row = parseExpression(tokens);
    const isRow = row.kind === 'call' && row.name.toUpperCase() === 'ROW';
    return { values: isRow ? row.args : [row], span: row.span };
  });
  return { kind: 'values', rows, span: tokens.since(start) };
}

function parseSelect(tokens: Tokens): Select {
  const start = tokens.next().span;
  const distinct = tokens.acceptOneOf('DISTINCT', 'ALL') === 'DISTINCT';
  const items = tokens.separated(',', () => parseSelectItem(tokens));
  const from = tokens.accept('FROM') ? parseTableReference(tokens) : undefined;
  const where = tokens.accept('WHERE') ? parseExpression(tokens) : undefined;
  const groupBy = tokens.at('GROUP') ? parseGroupBy(tokens) : undefined;
  const having = tokens.accept('HAVING') ? parseExpression(tokens) : undefined;
  return { kind: 'select', distinct, items, from, where, groupBy, having, span: tokens.since(start) };
}

function parseSelectItem(tokens: Tokens): SelectItem {
  const start = tokens.peek().span;
  let length = 0;
  while (tokens.atIdentifier(length) && tokens.keyword(length + 1) === '.') length += 2;
  if (tokens.keyword(length) === '*') {
    const qualifier: Identifier[] = [];
    while (!tokens.accept('*')) {
      qualifier.push(tokens.identifier());
      tokens.expect('.');
    }
    return { kind: 'star', qualifier, span: tokens.since(start) };
  }
  const expression = parseExpression(tokens);
  const alias = parseAliasName(tokens, ['FROM']);
  return { kind: 'expression', expression, alias, span: tokens.since(start) };
}

/** `[AS] name`. `followers` are the keywords that could come instead, for the sake of suggestions. */
export function parseAliasName(tokens: Tokens, followers: readonly string[]): Identifier | undefined {
  if (tokens.accept('AS')) return tokens.identifier();
  if (followers.some((keyword) => tokens.at(keyword))) return undefined;
  return tokens.atIdentifier() ? tokens.identifier() : undefined;
}

function parseGroupBy(tokens: Tokens): GroupBy {
  const start = tokens.peek().span;
  tokens.expect('GROUP', 'BY');
  const keys = tokens.separated(',', (): readonly Expression[] => {
    if (tokens.accept('(', ')')) return [];
    if (tokens.at('GROUPING', 'SETS') || tokens.at('ROLLUP', '(') || tokens.at('CUBE', '(')) {
      const what = tokens.keyword() === 'GROUPING' ? 'GROUPING SETS' : tokens.keyword();
      throw unsupported(what, 'write one GROUP BY for each set, joined by UNION ALL', tokens.peek().span);
    }
    const key = parseExpression(tokens);
    return key.kind === 'call' && key.isOperator === true && key.name === 'ROW' ? key.args : [key];
  });
  return { keys: keys.flat(), span: tokens.since(start) };
}
