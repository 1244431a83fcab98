import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Workspace } from '../support/cli.ts';
import { TestSession } from '../support/session.ts';

async function inferred(name: string, contents: string | Uint8Array, hint = '') {
  const query = `SELECT * FROM '${new Workspace({ [name]: contents }).path(name)}' ${hint}`;
  const sql = new TestSession();
  await sql.run("SET 'table.local-time-zone' = 'UTC'");
  const described = (await sql.run(`DESCRIBE ${query}`, 'jsonl')).split('\n').map((line) => JSON.parse(line));
  return {
    columns: described.map((column) => `${column.name} ${column.type}`).join(', '),
    rows: (await sql.run(query)).split('\n').slice(1),
  };
}

test.each([
  ['a code keeps its zeros', 'zip,n\n00501,1\n10001,-2\n', 'zip STRING, n BIGINT', ['00501,1', '10001,-2']],
  ['a phone number is text', 'phone\n+4930123\n', 'phone STRING', ['+4930123']],
  [
    'no header',
    's1, 15, 35.8\ns2, 16, 7\n',
    'column1 STRING, column2 BIGINT, column3 DOUBLE',
    ['s1,15,35.8', 's2,16,7.0'],
  ],
  ['no header above codes', '00501,a\n00502,b\n', 'column1 STRING, column2 STRING', ['00501,a', '00502,b']],
  ['only text', 'name,city\nAda,London\n', 'name STRING, city STRING', ['Ada,London']],
  ['only a header', 'a,b\n', 'a STRING, b STRING', []],
  ['semicolons, and commas in the data', 'a;b\n1,5;x\n2,5;y\n', 'a STRING, b STRING', ['"1,5",x', '"2,5",y']],
  [
    'tabs, CRLF and a byte order mark',
    '\ufeffa\tb\r\n1\ttrue\r\n\tFALSE',
    'a BIGINT, b BOOLEAN',
    ['1,TRUE', ',FALSE'],
  ],
  ['a separator in quotes', 'a|b\n"x|\n;"|1\n', 'a STRING, b BIGINT', ['"x|', ';",1']],
  ['repeated and missing names', 'a,a,\n1,2,3\n', 'a BIGINT, a_2 BIGINT, column3 BIGINT', ['1,2,3']],
  [
    'integers beyond 64 bits',
    'n\n1\n18446744073709551615\n',
    'n DECIMAL(38, 0)',
    ['1', '18446744073709551615'],
  ],
  ['a date that does not exist', 'd\n2024-02-29\n2023-02-29\n', 'd STRING', ['2024-02-29', '2023-02-29']],
  [
    'times',
    'd,t,ts,at\n2024-02-29,10:00:00,2024-02-29 10:00:00.1234,2024-02-29T10:00:00+01:00\n',
    'd DATE, t TIME(0), ts TIMESTAMP(6), at TIMESTAMP_LTZ(3)',
    ['2024-02-29,10:00:00,2024-02-29 10:00:00.123400,2024-02-29 09:00:00.000'],
  ],
])('CSV: %s', async (_title, contents, columns, rows) => {
  expect(await inferred('data.csv', contents)).toEqual({ columns, rows });
});

test('JSON lines: fields are merged, nested, and typed by how their numbers are written', async () => {
  const lines = [
    '{"id":9007199254740993,"x":1.0,"zip":"00501","at":"2024-02-29T10:00:00","o":{"a":1},"2":null}',
    '{"id":2,"x":2,"o":{"b":[true]},"tags":["a"],"mixed":1}',
    '{"mixed":"one","__proto__":1}',
  ];
  const { columns, rows } = await inferred('data.jsonl', lines.join('\n'));
  expect(columns).toBe(
    'id BIGINT, x DOUBLE, zip STRING, at TIMESTAMP(3), o ROW<a BIGINT, b ARRAY<BOOLEAN>>, 2 STRING, tags ARRAY<STRING>, mixed STRING, __proto__ BIGINT',
  );
  expect(rows[0]).toMatch(/^9007199254740993,1.0,00501,2024-02-29 10:00:00.000,/);
  expect(rows).toHaveLength(3);
});

test('a large file is sampled up to its end', async () => {
  const { columns, rows } = await inferred('big.csv', `zip,n\n${'10001,1\n'.repeat(120_000)}00501,1.5\n`);
  expect([columns, rows.at(-1)]).toEqual(['zip STRING, n DOUBLE', '00501,1.5']);
});

test('gzip is seen through, and a hint overrides what would be inferred', async () => {
  expect(await inferred('a.csv.gz', gzipSync('a,b\n1,x\n'))).toEqual({
    columns: 'a BIGINT, b STRING',
    rows: ['1,x'],
  });
  const hint = "/*+ OPTIONS('csv.ignore-first-line' = 'true', 'csv.null-literal' = 'NA') */";
  expect(await inferred('a.csv', 'name,2023\nx,NA\ny,2\n', hint)).toEqual({
    columns: 'name STRING, 2023 BIGINT',
    rows: ['x,', 'y,2'],
  });
});

test('DESCRIBE takes a file, and a folder or a glob is read whole', async () => {
  const work = new Workspace({ 'in/1.csv': 'n\n1\n', 'in/2.csv': 'n\n2\n' });
  const { stdout } = await work.sql(
    "DESCRIBE 'in/1.csv'; SELECT SUM(n) AS s FROM 'in'; SELECT SUM(n) AS s FROM 'in/*.csv'",
  );
  expect(stdout).toBe('name,type,null,key,extras,watermark\nn,BIGINT,TRUE,,,\ns\n3\ns\n3\n');
});

test.each([
  ['missing.csv', 'there is no file at'],
  ['empty.csv', 'is empty'],
  ['array.json', 'each line must be one JSON object'],
  ['binary.parquet', 'is neither'],
  ['broken.csv.gz', 'cannot read'],
  ['ragged.csv', 'ragged.csv:3'],
])('%s is refused', async (name, message) => {
  const work = new Workspace({
    'empty.csv': '',
    'array.json': '[\n{"a":1},\n{"a":2}\n]',
    'binary.parquet': 'PAR1\0\0',
    'broken.csv.gz': 'not gzip',
    'ragged.csv': 'a,b\n1,2\n1,2,3\n',
  });
  expect(await new TestSession().error(`SELECT * FROM '${work.path(name)}'`)).toContain(message);
});

test('UTF-16 is inferred from too', async () => {
  const work = new Workspace({ 'wide.CSV': Buffer.from('\ufeffa\tb\r\né\t2\r\n', 'utf16le') });
  expect(await new TestSession().run(`SELECT a, b + 1 AS c FROM '${work.path('wide.CSV')}'`)).toBe(
    'a,c\né,3',
  );
});

test('LIKE gives a file the event time that a window asks for', async () => {
  const work = new Workspace({ 'in.csv': 'placed,n\n2024-01-01 10:00:01,1\n2024-01-01 10:00:02,2\n' });
  const sums = (table: string) => `SELECT SUM(n) AS n
    FROM TABLE(TUMBLE(TABLE ${table}, DESCRIPTOR(placed), INTERVAL '1' MINUTE)) GROUP BY window_start, window_end`;
  expect((await work.sql(sums("'in.csv'"))).stderr).toContain("(WATERMARK FOR ts AS ts) LIKE 'a.csv'");
  const timed = "CREATE TABLE t (WATERMARK FOR placed AS placed) LIKE 'in.csv';";
  expect((await work.sql(timed + sums('t'))).stdout).toBe('n\n3\n');
});

test("a file's name without its quotes is told apart from an unknown table", async () => {
  const work = new Workspace({ 'data.csv': '1\n' });
  expect((await work.sql('SELECT * FROM data.csv')).stderr).toContain(
    "help: to read the file, put it in quotes: 'data.csv'",
  );
  expect((await work.sql('SELECT * FROM other.csv')).stderr).toContain(
    'help: the choices are `default_database`',
  );
});
