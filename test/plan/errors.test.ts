import { expect, test } from 'vitest';
import { planningError, planSql } from '../support/sql.ts';

const T = `CREATE TABLE t (id STRING, temperature DOUBLE, rt TIMESTAMP(3), WATERMARK FOR rt AS rt)
WITH ('connector' = 'filesystem', 'path' = 't.csv', 'format' = 'csv');\n`;
const table = (options: string) => `CREATE TABLE u (n INT) WITH (${options}); INSERT INTO u VALUES (1)`;

test('an error has its place, a caret and a suggestion', async () => {
  expect(await planningError(`${T}SELECT id, AVG(temprature) FROM t GROUP BY id`))
    .toBe(`error: unknown column \`temprature\`
 --> job.sql:3:16
  |
3 | SELECT id, AVG(temprature) FROM t GROUP BY id
  |                ^^^^^^^^^^
help: did you mean \`temperature\`?`);
});

test.each([
  ['SELEC 1', 'SELEC', 'did you mean `SELECT`?'],
  ['SELECT id FORM t', 'FORM', 'did you mean `FROM`?'],
  ['SELECT id FROM t WEHRE id = 1', 'WEHRE', 'did you mean `WHERE`?'],
  ['SELECT id, FROM t', 'FROM', 'remove the comma before FROM'],
  ['SELECT 1 SELECT 2', 'SELECT', 'expected `;`, found `SELECT`'],
  ["SELECT 'open", "'", 'this text is never closed'],
  ['SELECT "id" FROM t', '"', 'names in backticks'],
  ['SELECT * FROM tt', 'tt', 'did you mean `t`?'],
  ['SELECT x.id FROM t', 'x', 'unknown table or column `x`'],
  ['SELECT UPER(id) FROM t', 'UPER(id)', 'did you mean `UPPER`?'],
  ['SELECT LEFT(id) FROM t', 'LEFT(id)', 'it is written LEFT(text, count)'],
  ['SELECT CAST(id AS TEXT) FROM t', 'TEXT', 'did you mean `STRING`?'],
  ["SELECT DATE '2021-02-29'", "DATE '2021-02-29'", 'is not a DATE'],
  [
    "SELECT DATE_FORMAT(rt, 'yyyy-bb') FROM t",
    "DATE_FORMAT(rt, 'yyyy-bb')",
    '`bb` in a date pattern is not supported',
  ],
  ['SELECT ${n}', '${n}', 'pass --var n='],
  ['CREATE TABLE u (n INT, PRIMARY KEY (m) NOT ENFORCED)', 'm', 'unknown column `m`'],
  ['CREATE TABLE u (n INT PRIMARY KEY)', ')', 'add NOT ENFORCED'],
  ['CREATE TABLE u (n BIGINT, WATERMARK FOR n AS n)', 'n', 'TO_TIMESTAMP_LTZ(n, 0)'],
  [table("'connector' = 'filesytem'"), "'filesytem'", 'did you mean `filesystem`?'],
  [
    table("'connector' = 'print', 'standard-eror' = 'true'"),
    "'standard-eror'",
    'did you mean `standard-error`?',
  ],
  [table("'connector' = 'print', 'standard-error' = 'yes'"), "'yes'", "must be 'true' or 'false', not 'yes'"],
  [table("'connector' = 'filesystem', 'format' = 'csv'"), 'u', "the option 'path' is missing"],
  [table("'connector' = 'datagen'"), 'u', "the 'datagen' connector only reads"],
  ["SET 'table.local-timezone' = 'UTC'", "'table.local-timezone'", 'did you mean `table.local-time-zone`?'],
  ["SET 'table.local-time-zone' = 'Mars/Olympus'", "'Mars/Olympus'", 'unknown time zone'],
  [
    'INSERT INTO t SELECT id FROM t',
    't',
    'query: id STRING\n  table: id STRING, temperature DOUBLE, rt TIMESTAMP(3)',
  ],
  [
    'INSERT INTO t SELECT id, MAX(temperature), MAX(rt) FROM t GROUP BY id',
    'GROUP BY id',
    'group by a window such as TUMBLE',
  ],
  ["CREATE FUNCTION f AS 'com.example.F'", "'com.example.F'", 'write it in TypeScript'],
])('%s', async (sql, marked, text) => {
  const report = await planningError(T + sql);
  const [, line, indent, carets] = /\d \| (.*)\n +\| ( *)(\^+)/.exec(report)!;
  expect(line.slice(indent.length, indent.length + carets.length)).toBe(marked);
  expect(report).toContain(text);
});

test('an excerpt never shows a password', async () => {
  const report = await planningError(
    table("'connector' = 'jdbc', 'password' = 'hunter2', 'url' = 'jdbc:mysql://a:hunter2@h/d?x=1'"),
  );
  expect(report).toContain("'password' = '*******'");
  expect(report).not.toContain('hunter2');
});

test('deep nesting is refused, and a long list is not', async () => {
  expect(await planningError(`SELECT ${'('.repeat(5000)}1${')'.repeat(5000)}`)).toContain('nested more than');
  const list = Array.from({ length: 10_000 }, (_, index) => index).join();
  expect(await planSql(`${T}SELECT * FROM t WHERE temperature IN (${list})`)).toHaveLength(1);
});
