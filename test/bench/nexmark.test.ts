import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'csv-parse/sync';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeNexmark } from '../../bench/nexmark/generator.ts';
import { startWeir } from '../support/cli.ts';

const FOLDER = 'bench/nexmark';

const DUCKDB_MACROS = `
  CREATE MACRO date_format(t, p) AS CASE p WHEN 'HH:mm' THEN strftime(t, '%H:%M') ELSE strftime(t, '%Y-%m-%d') END;
  CREATE MACRO split_index(s, d, i) AS split_part(s, d, i + 1);
  CREATE MACRO count_char(s, c) AS length(s) - length(replace(s, c, ''));
  CREATE MACRO window_of(t, seconds) AS time_bucket(to_seconds(seconds), t);`;

/** Where DuckDB lacks the syntax, or where ties or the clock would decide, the question is put another way. */
const ASKED_OF_DUCKDB: Record<string, string> = {
  q5: `SELECT auction, COUNT(*) AS bids FROM bid, range(5) AS hops (n)
       GROUP BY auction, window_of(dateTime, 2) - to_seconds(2 * n)
       QUALIFY bids = MAX(bids) OVER (PARTITION BY window_of(dateTime, 2) - to_seconds(2 * n))`,
  q7: `SELECT auction, price, bidder, dateTime, extra FROM bid
       QUALIFY price = MAX(price) OVER (PARTITION BY window_of(dateTime, 10))`,
  q8: `SELECT DISTINCT p.id, p.name, window_of(p.dateTime, 10) FROM person AS p
       JOIN auction AS a ON p.id = a.seller AND window_of(p.dateTime, 10) = window_of(a.dateTime, 10)`,
  q11: `SELECT bidder, COUNT(*), MIN(dateTime), MAX(dateTime) + INTERVAL 10 SECOND
        FROM (SELECT *, COUNT_IF(gap IS NULL OR gap > INTERVAL 10 SECOND) OVER (PARTITION BY bidder ORDER BY dateTime) AS session
              FROM (SELECT *, dateTime - LAG(dateTime) OVER (PARTITION BY bidder ORDER BY dateTime) AS gap FROM bid))
        GROUP BY bidder, session`,
  q13: 'SELECT auction, bidder, price, dateTime, value FROM bid JOIN side_input ON auction % 10000 = key',
};

let data: string;
let duckdb: DuckDBConnection;

beforeAll(async () => {
  data = mkdtempSync(join(tmpdir(), 'weir-nexmark-'));
  // Two minutes of events, no two at the same time.
  writeNexmark(data, { events: 6000, eventsPerSecond: 50 });
  duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const tables = readFileSync(join(FOLDER, 'tables.sql'), 'utf8').replaceAll('`', '"');
  for (const [, name, columns] of tables.matchAll(
    /CREATE TABLE (\w+) \(([^]*?)(?:,\s*WATERMARK[^]*?)?\)\s*WITH/g,
  )) {
    await duckdb.run(
      `CREATE TABLE ${name} (${columns}); COPY ${name} FROM '${data}/${name}.csv' (HEADER false)`,
    );
  }
  await duckdb.run(DUCKDB_MACROS);
});

afterAll(() => {
  duckdb.closeSync();
  rmSync(data, { recursive: true });
});

async function weirRows(query: string): Promise<string[][]> {
  const { status, stdout, stderr } = await startWeir([
    ...['run', join(FOLDER, 'queries', `${query}.sql`), '-i', join(FOLDER, 'tables.sql')],
    ...['--udf', join(FOLDER, 'udf.ts'), '--var', `data=${data}`, '--format', 'csv'],
  ]).ended;
  expect(status, stderr).toBe(0);
  return parse(stdout, { from: 2 });
}

async function duckdbRows(sql: string): Promise<string[][]> {
  const rows = (await duckdb.runAndReadAll(sql)).getRows();
  expect(rows.length).toBeGreaterThan(0);
  return rows.map((row) => row.map((value) => String(value ?? '')));
}

function inDuckdbDialect(query: string): string {
  return readFileSync(join(FOLDER, 'queries', `${query}.sql`), 'utf8')
    .replaceAll('`', '"')
    .replace(/(AVG\(.*) AS average/, 'CAST(TRUNC($1) AS BIGINT)')
    .replace(/REGEXP_EXTRACT\(.*, 2\)/g, "NULLIF($&, '')")
    .replace('ORDER BY price DESC)', 'ORDER BY price DESC, dateTime)');
}

/** DuckDB leaves out the zeros at the end of a timestamp. */
const comparable = (rows: string[][]) =>
  rows
    .map((row) => row.map((value) => value.replace(/(:\d\d\.\d*?)0+$/, '$1').replace(/\.$/, '')).join())
    .sort();

const COMPARED = Array.from({ length: 23 }, (_, n) => `q${n}`).filter(
  (query) => !['q10', 'q12'].includes(query),
);

test.each(COMPARED)('%s gives what DuckDB gives', async (query) => {
  const expected = await duckdbRows(ASKED_OF_DUCKDB[query] ?? inDuckdbDialect(query));
  expect(comparable(await weirRows(query))).toEqual(comparable(expected));
});

test('q10 writes each bid to the folder of its minute', async () => {
  await weirRows('q10');
  const written = `SELECT dt, hm, COUNT(*) FROM read_csv('${data}/archive/*/*/*', header = false, hive_partitioning = true) GROUP BY ALL`;
  const bids = "SELECT CAST(dateTime AS DATE), strftime(dateTime, '%H-%M'), COUNT(*) FROM bid GROUP BY ALL";
  expect(comparable(await duckdbRows(written))).toEqual(comparable(await duckdbRows(bids)));
});

test('q12 counts each bid once, wherever the clock cuts the windows', async () => {
  const totals = new Map<string, number>();
  for (const [bidder, bids] of await weirRows('q12'))
    totals.set(bidder, (totals.get(bidder) ?? 0) + Number(bids));
  const expected = await duckdbRows('SELECT bidder, COUNT(*) FROM bid GROUP BY bidder');
  expect([...totals].map(String).sort()).toEqual(comparable(expected));
});
