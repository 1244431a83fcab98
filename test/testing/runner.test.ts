import { describe, expect, test } from 'vitest';
import { scalarFunction } from '../../src/index.ts';
import { loadSqlTests, runSqlTest } from '../../src/testing/index.ts';

describe('production.sqltest', () => {
  for (const { title, run } of loadSqlTests(new URL('production.sqltest', import.meta.url))) test(title, run);
});

const failureOf = (...args: Parameters<typeof runSqlTest>) =>
  runSqlTest(...args).then(
    () => 'it passed',
    (error: Error) => error.message,
  );

test('a long diff shows the lines that differ, and few others', async () => {
  const numbers = Array.from({ length: 12 }, (_, index) => String(10 + index));
  const expected = numbers.with(6, '16.5');
  const text = [
    '=== t',
    'CREATE TABLE t (n INT); SELECT * FROM t',
    '--- input t',
    ...numbers,
    '--- result',
    ...expected,
  ];
  expect((await failureOf(text.join('\n'))).split('\n')).toEqual([
    '<test>:16: result differs',
    '       |          (4 equal lines)',
    '    21 |          14',
    '    22 |          15',
    '    23 | expected 16.5',
    '       | actual   16',
    '    24 |          17',
    '    25 |          18',
    '       |          (3 equal lines)',
  ]);
});

test('a crash really runs the rows since the checkpoint again, and shows what then differs', async () => {
  let calls = 0;
  const functions = { call: scalarFunction({ args: ['INT'], returns: 'INT' }, () => ++calls) };
  const text = `
    @restores off
    === a function that remembers its calls
    CREATE TABLE t (n INT); SELECT n, \`call\`(n) FROM t
    --- input t
    1
    --- checkpoint
    --- input t
    2
    --- output
    +I 1, 1
    +I 2, 2
    --- crash
    --- output
    +I 2, 3
    --- result
    1, 1
    2, 3`;
  await runSqlTest(text, { functions });
  calls = 0;
  expect(await failureOf(text.replace('@restores off', ''), { functions })).toContain(
    '<test>:10: output differs after a restore on the memory backend',
  );
});

test("a program's functions and variables win over the file's", async () => {
  const text = `
    @udf examples/sensors/udf.ts
    @var n=1
    === t
    SELECT fahrenheit(\${n})
    --- result
    -2.0`;
  const functions = { fahrenheit: scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (n) => -n) };
  expect(await failureOf(text, { functions, variables: { n: '2' } })).toBe('it passed');
  expect(await failureOf(text)).toContain('actual   33.8');
});

const T = 'CREATE TABLE t (k STRING NOT NULL, n INT);';
const FILE = "CREATE TABLE t (n INT) WITH ('connector' = 'filesystem', 'path' = 'x.csv', 'format' = 'csv');";

test.each([
  [`${T} SELECT * FROM t|--- input t`, 'this case checks nothing', 1],
  [`${T}|--- output`, 'this case has no SELECT or INSERT', 1],
  ['SELECT 1|--- error', 'the case expects an error, and there was none', 3],
  ['SELECT 1|--- late|0', '`select` has got 1 change that this case does not check, first +I 1', 1],
  ['SELECT 1; SELECT 2|--- output', 'help: the script writes to select, select-2', 3],
  ['SELECT 1|--- output selet', 'did you mean `select`?', 3],
  [`${T} SELECT * FROM t|--- input nothing|--- output`, 'unknown source table `nothing`', 3],
  [`${T} SELECT * FROM t|--- input t|'a'|--- output`, 'this row has 1 value for 2 columns', 4],
  [`${T} SELECT * FROM t|--- input t (kk)|--- output`, 'unknown column `kk`', 3],
  [`${T} SELECT * FROM t|--- input t (n)|1|--- output`, 'the NOT NULL column `k` gets no value', 4],
  [`${T} SELECT * FROM t|--- input t|NULL, 1|--- output`, 'the NOT NULL column `k` gets no value', 4],
  [`${T} SELECT 1 / n FROM t|--- input t|'a', 1|'b', 0|--- output`, 'by zero', 5],
  [`${T} SELECT * FROM t|--- result|--- input t|'a', 1`, 'the input has ended', 4],
  [`${T} SELECT * FROM t|--- watermark t 1970-01-01|--- output`, '`t` has no WATERMARK', 3],
  [`${T} SELECT * FROM t|--- watermark t soon|--- output`, 'expected a table and a time', 3],
  [`${T} SELECT * FROM t|--- crash|'a', 1|--- output`, '`--- crash` takes no lines', 4],
  ['SELECT 1|--- late 0', 'nothing may follow `--- late` on its line', 3],
  [`${FILE} SELECT * FROM t|--- input t|-D 1|--- output`, '`t` gets only inserts from its connector', 4],
  [`${FILE.replace("'path'", "'pth'")} SELECT * FROM t|--- output`, 'did you mean `path`?', 2],
  [`${FILE} INSERT INTO t SELECT MAX(n) FROM t|--- output`, '`t` is append-only', 2],
  ['@script none.sql|--- output', 'cannot read the script none.sql: no such file', 2],
  ['@scrip x|--- output', 'did you mean `script`?', 2],
  ['@set x|SELECT 1|--- output', 'expected a name and a value', 2],
  ['@restores no|SELECT 1|--- output', 'expected `on` or `off`', 2],
  ["SELECT '${x}'|--- output", 'help: add `@var x=…` to the test', 2],
])('%s is refused', async (body, message, line) => {
  const failure = await failureOf(`=== t\n${body.replaceAll('|', '\n')}`);
  expect(failure).toContain(message);
  expect(failure).toContain(`--> <test>:${line}:`);
});
