import { describe, expect, test } from 'vitest';
import { csvTable, withClause } from '../support/cli.ts';
import { refusal, translated } from '../support/submit.ts';

const T = `CREATE TABLE t (k INT, v STRING, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts) WITH ('connector' = 'datagen', 'number-of-rows' = '5');\n`;
const JDBC = { connector: 'jdbc', url: 'jdbc:mysql://db/shop', 'table-name': 'out' };
const BY_WINDOW = 'GROUP BY window_start, window_end';
const FILES = {
  'a.csv': '1,a\n',
  'many/1.csv': '2024-01-31 10:00:00\n',
  'many/2.csv': '2024-01-31 09:00:00\n',
  'mixed/1.csv': 'k,v\n1,a\n',
  'mixed/2.csv': '2,b\n',
  'wide.csv': Buffer.from('\ufeff1,a\n', 'utf16le'),
  'a.json': '{"K":1}\n',
  'chk/_metadata': 'not of Flink',
};

const table = (columns: string, options: Record<string, string>) =>
  `CREATE TABLE u (${columns}) ${withClause(options)};`;
const file = (path: string, options = {}, columns = 'k INT, v STRING') =>
  csvTable('u', columns, `\${dir}/${path}`, options).trim();
const READ = ' SELECT * FROM u';
const WRITE = ' INSERT INTO u SELECT k, v FROM t';

describe('what only Weir has is refused with its line and a way out', () => {
  test.each([
    [table('k INT', { connector: 'stdin', format: 'csv' }) + READ, "the 'stdin' connector", "'kafka'"],
    [
      table('k INT', { connector: 'socket', hostname: 'h', port: '1', format: 'csv' }) + READ,
      "the 'socket' connector",
      "'kafka'",
    ],
    [file('a.csv', { 'csv.encoding': 'GBK' }) + READ, "the option 'csv.encoding'", 'UTF-8'],
    [
      file('a.csv', { 'csv.timestamp-format': 'dd' }) + READ,
      "the option 'csv.timestamp-format'",
      'TO_TIMESTAMP',
    ],
    [file('out', { 'csv.write-header': 'true' }) + WRITE, "the option 'csv.write-header'", 'remove it'],
    [file('out.csv') + WRITE, 'writing a single file', 'a folder'],
    [file('out') + WRITE.replace('INTO', 'OVERWRITE'), 'INSERT OVERWRITE in streaming mode', "'batch'"],
    [file('*.csv') + READ, 'a glob', 'source.path.regex-pattern'],
    [file('mixed') + READ, 'whose headers or separators differ', 'UNION ALL'],
    [file('wide.csv') + READ, 'which is not UTF-8', 'convert'],
    [
      file('a.json', { format: 'json' }) + READ,
      'reading the key "K" as the column `k`',
      'name the column `K`',
    ],
    [
      `${file('many', {}, 'ts TIMESTAMP(0), WATERMARK FOR ts AS ts')} SELECT COUNT(*) FROM u GROUP BY TUMBLE(ts, INTERVAL '1' HOUR)`,
      'event time over several files',
      "'batch'",
    ],
    [
      `${file('a.csv')} SELECT u.v FROM t JOIN u FOR SYSTEM_TIME AS OF t.pt ON t.k = u.k`,
      'a lookup in a table',
      'plain JOIN',
    ],
    [
      table('k INT, v STRING', { ...JDBC, 'sink.delivery-guarantee': 'exactly-once' }) + WRITE,
      "exactly-once delivery to 'jdbc'",
      'PRIMARY KEY',
    ],
    [table('a ARRAY<INT>', JDBC) + READ, 'the ARRAY<INT> column `a`', 'STRING'],
    [table('a TIMESTAMP_LTZ(3)', JDBC) + READ, 'the TIMESTAMP_LTZ(3) column `a`', 'TIMESTAMP'],
    [
      `${table('reason STRING', { connector: 'print' })} SET 'weir.rejects.table' = 'u'; SELECT k FROM t`,
      'a rejects table',
      'ignore-parse-errors',
    ],
    [table('a TIME(3)', { connector: 'datagen' }) + READ, 'TIME(3), whose fraction', 'TIME(0)'],
    ["SELECT ts + INTERVAL '1000' DAY FROM t", 'an interval of more than 999 days', 'TIMESTAMPADD'],
    ['SELECT SUM0(k) FROM t', 'SUM0', 'COALESCE'],
    ["SELECT k FROM t WHERE ts > DATE '2024-01-31'", 'comparing a DATE with a TIMESTAMP', 'CAST'],
    [
      'SELECT * FROM (SELECT k, RANK() OVER (ORDER BY k) AS r FROM t) WHERE r < 3',
      'RANK in a streaming Top-N',
      'ROW_NUMBER',
    ],
    ['SELECT SUM(k) OVER (ORDER BY v) FROM t', 'OVER in an order other than time', "'batch'"],
    [
      `${file('out')} INSERT INTO u SELECT DISTINCT k, v FROM t`,
      'DISTINCT into an append-only table',
      'ROW_NUMBER',
    ],
    [
      `SELECT COUNT(*) AS n FROM TABLE(TUMBLE(TABLE t, DESCRIPTOR(ts), INTERVAL '1' HOUR)) ${BY_WINDOW} ORDER BY n`,
      'ORDER BY',
      "'batch'",
    ],
    [
      `SELECT COUNT(*) FROM TABLE(TUMBLE(TABLE t, DESCRIPTOR(pt), INTERVAL '1' HOUR)) ${BY_WINDOW}`,
      'a processing-time window',
      'event time',
    ],
    [
      `SELECT SUM(DISTINCT k) FROM TABLE(HOP(TABLE t, DESCRIPTOR(ts), INTERVAL '1' HOUR, INTERVAL '2' HOUR)) ${BY_WINDOW}`,
      'SUM(DISTINCT …) in a hopping window',
      'group by',
    ],
    [
      `SELECT COUNT(*) FROM TABLE(HOP(TABLE t, DESCRIPTOR(ts), INTERVAL '2' HOUR, INTERVAL '3' HOUR)) ${BY_WINDOW}`,
      'no multiple of its slide',
      'GROUP BY HOP',
    ],
    [
      'SELECT * FROM t MATCH_RECOGNIZE (ORDER BY ts MEASURES b.k AS k PATTERN (a b) DEFINE b AS b.k > PREV(b.k, 2))',
      'PREV with an offset',
      'LAST',
    ],
  ])('%s', async (sql, what, help) => {
    const [message, place, ...rest] = (await refusal(T + sql, { files: FILES })).split('\n');
    expect(message).toContain(what);
    expect(message).toMatch(/cannot run on Flink$/);
    expect(place).toMatch(/^ --> job.sql:2:\d+$/);
    expect(rest.at(-1)).toContain(help);
  });

  test('in a view or a variable, the place is where it was written', async () => {
    const sql = `${T}CREATE VIEW w AS\n  SELECT /* sum */ \${sum} AS s FROM t;\nSELECT s FROM w`;
    expect(await refusal(sql, { variables: { sum: '1 + SUM0(k)' } })).toContain(
      ' --> job.sql:3:20\n  |\n3 |   SELECT /* sum */ ${sum} AS s FROM t;\n  |                    ^^^^^^\n',
    );
  });

  test("Weir's own checkpoint", async () => {
    const sql = `${T}SET 'execution.savepoint.path' = '\${dir}/chk'; SELECT k FROM t`;
    expect(await refusal(sql, { files: FILES })).toContain(
      "is not a savepoint of Flink, and Weir's own do not move there",
    );
  });

  test('one savepoint for two jobs', async () => {
    const sql = `${T}SET 'execution.savepoint.path' = 's3://b/sp'; SELECT k FROM t; SELECT v FROM t`;
    expect(await refusal(sql)).toContain('a savepoint belongs to one job');
  });
});

describe('functions are refused by name', () => {
  const files = {
    'udf.ts': `import { ScalarFunction, scalarFunction, tableAggregateFunction } from 'weir';
      import { readFileSync } from 'node:fs';
      import { hash } from './hash.ts';
      import { pad } from 'padder';
      const text = { args: ['STRING'], returns: 'STRING' } as const;
      export const reads = scalarFunction(text, (path) => readFileSync(path, 'utf8'));
      export const hashes = scalarFunction(text, hash);
      export const home = scalarFunction(text, (name) => process.env[name]);
      export const later = scalarFunction(text, async (x) => x);
      export const plain = scalarFunction(text, (process) => pad(process));
      export class Fetches extends ScalarFunction { resultType = 'STRING'; eval(x) { return String(fetch(x)); } }
      export const top = tableAggregateFunction(text, { createAccumulator: () => [], accumulate() {}, emitValue() {} });`,
    'hash.ts': "import crypto from 'crypto'; export const hash = (x) => crypto.hash('md5', x);",
    'node_modules/padder/index.js':
      "exports.pad = (x) => (typeof process === 'object' ? process.title : '') + x;",
  };

  test.each([
    ['reads', "`reads`, which needs Node's module `node:fs`, cannot run on Flink"],
    ['hashes', "`hashes`, which needs Node's module `crypto`, cannot run on Flink"],
    ['home', "`home`, which needs Node's `process`, cannot run on Flink"],
    ['fetches', "`Fetches`, which needs Node's `fetch`, cannot run on Flink"],
    ['later', 'the async function `later` cannot run on Flink'],
    ['top', 'the table aggregate `top` cannot run on Flink'],
  ])('%s', async (name, message) =>
    expect(await refusal(`${T}SELECT ${name}(v) FROM t`, { files })).toContain(
      `error: ${message}\n --> job.sql:2:8`,
    ),
  );

  test('but not for what the others in their file need', async () => {
    const { jobs } = await translated(`${T}SELECT plain(v) FROM t`, { files });
    expect(jobs[0].modules[0]).toContain('exports.pad =');
    expect(jobs[0].modules[0]).not.toContain('readFileSync');
  });
});
