import { unsupported, WeirError } from '../../core/errors.ts';
import type { Span } from '../../core/span.ts';
import { unknownName } from '../../core/suggest.ts';
import { parseExpression } from './parse-expression.ts';
import { parseAliasName, parseColumnNames, parseQuery } from './parse-query.ts';
import type { Alias, Expression, Identifier, TableReference, WindowTable } from './syntax.ts';
import type { Tokens } from './tokens.ts';

const JOIN_STARTS = [',', 'JOIN', 'INNER', 'LEFT', 'RIGHT', 'FULL', 'CROSS', 'NATURAL'];

const WINDOW_PARAMETERS = new Map([
  ['TUMBLE', ['DATA', 'TIMECOL', 'SIZE', 'OFFSET']],
  ['HOP', ['DATA', 'TIMECOL', 'SLIDE', 'SIZE', 'OFFSET']],
]);

export function parseTableReference(tokens: Tokens): TableReference {
  tokens.refuse(['LATERAL'], 'LATERAL', 'select from one table or subquery');
  const table = { ...parseTablePrimary(tokens), alias: parseAlias(tokens) };
  tokens.refuse(JOIN_STARTS, 'a join', 'select from one table or subquery');
  tokens.refuse(['FOR'], 'FOR SYSTEM_TIME', 'select from one table or subquery');
  tokens.refuse(['MATCH_RECOGNIZE'], 'MATCH_RECOGNIZE', 'use a window and GROUP BY');
  return table;
}

function parseAlias(tokens: Tokens): Alias | undefined {
  const name = parseAliasName(tokens, ['WHERE', 'GROUP', 'HAVING', 'UNION']);
  return name && { ...name, columns: parseColumnNames(tokens) };
}

function parseTablePrimary(tokens: Tokens): TableReference {
  const start = tokens.peek().span;
  if (tokens.accept('TABLE', '(')) {
    const window = parseWindowCall(tokens);
    tokens.expect(')');
    return window;
  }
  if (tokens.peek().kind === 'word' && tokens.keyword(1) === '(' && tokens.atIdentifier())
    return parseWindowCall(tokens);
  if (tokens.accept('(')) {
    const query = parseQuery(tokens);
    tokens.expect(')');
    return { kind: 'derived', query, span: tokens.since(start) };
  }
  const path = tokens.path('a table name');
  return { kind: 'table', path, span: path.span };
}

function parseWindowCall(tokens: Tokens): WindowTable {
  tokens.refuse(['SESSION', 'CUMULATE'], `a ${tokens.keyword()} window`, 'use TUMBLE or HOP');
  tokens.refuse(['UNNEST'], 'UNNEST', 'read single elements with array[index]');
  const { name, span: start } = tokens.identifier('TUMBLE or HOP');
  const parameters = WINDOW_PARAMETERS.get(name.toUpperCase());
  if (parameters === undefined)
    throw unknownName('table function', name, [...WINDOW_PARAMETERS.keys()], { span: start });

  let input: TableReference | undefined;
  let timeColumn: Identifier | undefined;
  const intervals = new Map<string, Expression>();
  let position = 0;
  tokens.list(() => {
    const parameter = parseParameterName(tokens, parameters) ?? parameters.at(position++);
    if (parameter === undefined) throw tokens.unexpected('`)`');
    if (parameter === 'DATA') input = parseWindowInput(tokens);
    else if (parameter === 'TIMECOL') timeColumn = parseDescriptor(tokens);
    else intervals.set(parameter, parseExpression(tokens));
  });

  const span = tokens.since(start);
  const [size, slide, offset] = ['SIZE', 'SLIDE', 'OFFSET'].map((parameter) => intervals.get(parameter));
  if (!input || !timeColumn || !size || (parameters.includes('SLIDE') && !slide))
    throw missingArguments(name, span);
  return { kind: 'window', input, timeColumn, size, slide, offset, span };
}

function missingArguments(name: string, span: Span): WeirError {
  const intervals = name.toUpperCase() === 'HOP' ? 'slide, size' : 'size';
  const help = `write ${name}(TABLE t, DESCRIPTOR(time_column), ${intervals})`;
  return new WeirError('SYNTAX', `${name} lacks an argument`, { span, help });
}

function parseParameterName(tokens: Tokens, parameters: readonly string[]): string | undefined {
  if (tokens.keyword(1) !== '=>') return undefined;
  const { text, span } = tokens.next();
  if (!parameters.includes(text.toUpperCase())) throw unknownName('parameter', text, parameters, { span });
  tokens.expect('=>');
  return text.toUpperCase();
}

function parseWindowInput(tokens: Tokens): TableReference {
  if (!tokens.at('(')) tokens.expect('TABLE');
  const input = tokens.nested(() => parseTablePrimary(tokens));
  if (tokens.at('PARTITION'))
    throw unsupported('PARTITION BY here', 'put the keys in GROUP BY', tokens.peek().span);
  return input;
}

function parseDescriptor(tokens: Tokens): Identifier {
  tokens.expect('DESCRIPTOR', '(');
  const column = tokens.identifier('the time column');
  tokens.expect(')');
  return column;
}
