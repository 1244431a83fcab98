import { unsupported, WeirError } from '../../core/errors.ts';
import type { OptionEntry } from '../../core/options.ts';
import type { Span } from '../../core/span.ts';
import { parseExpression } from './parse-expression.ts';
import { parseColumnNames, parseQuery } from './parse-query.ts';
import { parseType } from './parse-type.ts';
import type {
  CreateFunction,
  CreateTable,
  CreateView,
  Creation,
  Drop,
  Statement,
  TableElement,
} from './syntax.ts';
import type { Tokens } from './tokens.ts';

export function parseCreate(tokens: Tokens): Statement {
  const start = tokens.next().span;
  if (tokens.at('OR', 'REPLACE')) throw unsupported('CREATE OR REPLACE', 'DROP it first', tokens.peek().span);
  const { object, temporary } = parseObjectKind(tokens);
  const ifNotExists = tokens.accept('IF', 'NOT', 'EXISTS');
  const creation = { temporary, ifNotExists, path: tokens.path(`a ${object} name`) };
  if (object === 'table') return parseTable(tokens, creation, start);
  return object === 'view' ? parseView(tokens, creation, start) : parseFunction(tokens, creation, start);
}

export function parseDrop(tokens: Tokens): Drop {
  const start = tokens.next().span;
  const { object, temporary } = parseObjectKind(tokens);
  const ifExists = tokens.accept('IF', 'EXISTS');
  const path = tokens.path(`a ${object} name`);
  return { kind: 'drop', object, temporary, ifExists, path, span: tokens.since(start) };
}

function parseObjectKind(tokens: Tokens): Pick<Drop, 'object' | 'temporary'> {
  const temporary = tokens.accept('TEMPORARY');
  tokens.refuse(
    ['CATALOG', 'DATABASE'],
    `a ${tokens.keyword().toLowerCase()} of your own`,
    'use the default one',
  );
  if (tokens.accept('TABLE')) return { object: 'table', temporary };
  if (tokens.accept('VIEW')) return { object: 'view', temporary };
  if (tokens.accept('FUNCTION') || (temporary && tokens.accept('SYSTEM', 'FUNCTION'))) {
    return { object: 'function', temporary };
  }
  throw tokens.unexpected('TABLE, VIEW or FUNCTION');
}

function parseTable(tokens: Tokens, creation: Creation, start: Span): CreateTable {
  const refuseDerived = (): void => {
    tokens.refuse(['AS'], 'CREATE TABLE … AS', 'declare the columns, then use INSERT INTO');
    tokens.refuse(['LIKE'], 'CREATE TABLE … LIKE', 'declare the columns');
  };
  refuseDerived();
  const elements = tokens.at('WITH') ? [] : tokens.list(() => parseTableElement(tokens)).flat();
  skipComment(tokens);
  tokens.refuse(['DISTRIBUTED'], 'DISTRIBUTED BY', 'remove the clause');
  const partitionKeys = tokens.accept('PARTITIONED', 'BY')
    ? tokens.list(() => tokens.identifier('a column name'))
    : undefined;
  const options = tokens.accept('WITH') ? tokens.list(() => parseOptionEntry(tokens)) : [];
  refuseDerived();
  return { kind: 'create table', ...creation, elements, partitionKeys, options, span: tokens.since(start) };
}

function parseTableElement(tokens: Tokens): TableElement[] {
  const start = tokens.peek().span;
  if (tokens.accept('WATERMARK', 'FOR')) {
    const column = tokens.identifier('a column name');
    tokens.expect('AS');
    return [{ kind: 'watermark', column, expression: parseExpression(tokens), span: tokens.since(start) }];
  }
  if (acceptPrimaryKey(tokens)) {
    const columns = tokens.list(() => tokens.identifier('a column name'));
    expectNotEnforced(tokens);
    return [{ kind: 'primary key', columns, span: tokens.since(start) }];
  }

  const column = tokens.identifier('a column name');
  if (tokens.accept('AS')) {
    const expression = parseExpression(tokens);
    skipComment(tokens);
    return [{ kind: 'computed', column, expression, span: tokens.since(start) }];
  }
  const type = parseType(tokens);
  if (tokens.accept('METADATA')) {
    const key = tokens.accept('FROM') ? tokens.string('a metadata key').text : column.name;
    const virtual = tokens.accept('VIRTUAL');
    skipComment(tokens);
    return [{ kind: 'metadata', column, type, key, virtual, span: tokens.since(start) }];
  }
  const elements: TableElement[] = [{ kind: 'physical', column, type, span: tokens.since(start) }];
  if (acceptPrimaryKey(tokens)) {
    expectNotEnforced(tokens);
    elements.push({ kind: 'primary key', columns: [column], span: tokens.since(start) });
  }
  skipComment(tokens);
  return elements;
}

function acceptPrimaryKey(tokens: Tokens): boolean {
  if (tokens.keyword(2) === 'PRIMARY' && tokens.accept('CONSTRAINT')) tokens.identifier();
  return tokens.accept('PRIMARY', 'KEY');
}

function expectNotEnforced(tokens: Tokens): void {
  if (tokens.accept('NOT', 'ENFORCED')) return;
  throw new WeirError('SYNTAX', 'a primary key must be NOT ENFORCED', {
    span: tokens.peek().span,
    help: 'add NOT ENFORCED: Weir trusts the key and does not check it',
  });
}

function skipComment(tokens: Tokens): void {
  if (tokens.accept('COMMENT')) tokens.string('a comment');
}

export function parseOptionEntry(tokens: Tokens): OptionEntry {
  const key = tokens.string("an option's name");
  tokens.expect('=');
  const value = tokens.string("an option's value");
  return { key: key.text, value: value.text, keySpan: key.span, valueSpan: value.span };
}

function parseView(tokens: Tokens, creation: Creation, start: Span): CreateView {
  const columns = parseColumnNames(tokens);
  skipComment(tokens);
  tokens.expect('AS');
  return { kind: 'create view', ...creation, columns, query: parseQuery(tokens), span: tokens.since(start) };
}

function parseFunction(tokens: Tokens, creation: Creation, start: Span): CreateFunction {
  const help = "write it in TypeScript: CREATE FUNCTION f AS './udf.ts#name' LANGUAGE TYPESCRIPT";
  tokens.expect('AS');
  const { text, span } = tokens.string("'file#export'");
  if (tokens.accept('LANGUAGE')) {
    tokens.refuse(['JAVA', 'SCALA', 'PYTHON'], `a function in ${tokens.keyword()}`, help);
    if (!tokens.acceptOneOf('TYPESCRIPT', 'JAVASCRIPT')) throw tokens.unexpected('TYPESCRIPT or JAVASCRIPT');
  }
  if (!/\.[cm]?[jt]s(#[^#]+)?$/.test(text))
    throw unsupported('a function that is not in a .ts or .js file', help, span);
  return {
    kind: 'create function',
    ...creation,
    implementation: { name: text, span },
    span: tokens.since(start),
  };
}
