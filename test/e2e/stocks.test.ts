import { appendFileSync, existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { formatDate } from '../../core/time/text.ts';
import { Workspace } from '../support/cli.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';
import { seededRandom } from '../support/random.ts';
import { stocksScript } from './stocks.ts';

const SP500 = resolve('node_modules/vega-datasets/data/sp500-2000.csv');

test.skipIf(!HAS_MYSQL)("twenty years of the S&P 500 give DuckDB's answers in MariaDB", async () => {
  const db = await scratchDatabase();
  const { status } = await new Workspace().sql(stocksScript(SP500, db));
  expect(status).toBe(0);

  const duckdb = await (await DuckDBInstance.create(':memory:')).connect();
  const decimals = ['open', 'high', 'low', 'close'].map((name) => `'${name}': 'DECIMAL(12, 6)'`).join(', ');
  await duckdb.run(`CREATE TABLE prices AS FROM read_csv('${SP500}', types = {${decimals}})`);
  const asText = async (query: string) =>
    (await duckdb.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${query})`)).getRows();
  // DuckDB averages in doubles, so the mean is rounded half up here from the exact sum.
  const weeks = await asText(`
    SELECT strftime(time_bucket(INTERVAL 7 DAY, date, DATE '1970-01-01'), '%Y-%m-%d 00:00:00.000') AS week, count(*), max(high),
      (((sum(close) * 2000000)::HUGEINT + count(*)) // (2 * count(*)) * 0.000001)::DECIMAL(38, 6), sum(volume)
    FROM prices GROUP BY week ORDER BY week`);
  const years = await asText(`
    SELECT year(date) AS yr, count(*), min(low), sum(close), count(*) FILTER (WHERE close > open), sum(volume)
    FROM prices GROUP BY yr ORDER BY yr`);
  duckdb.closeSync();

  expect([weeks.length, years.length]).toEqual([1060, 21]);
  expect(await db.rows('SELECT * FROM weeks ORDER BY week_start')).toEqual(weeks);
  expect(await db.rows('SELECT * FROM years ORDER BY yr')).toEqual(years);
});

function writePrices(path: string, rows: number) {
  const random = seededRandom(7);
  const price = () => (100 + random() * 3000).toFixed(6);
  appendFileSync(path, 'date,open,high,low,close,adjclose,volume\n');
  for (let start = 0; start < rows; start += 10_000) {
    const lines = Array.from({ length: 10_000 }, (_, index) => {
      // One row in a hundred is weeks late, so that a wrong watermark after a restore would show.
      const day = Math.floor((start + index) / 20) - (random() < 0.01 ? 20 : 0);
      return `${formatDate(day)},${price()},${price()},${price()},${price()},0,${Math.floor(random() * 1e10)}\n`;
    });
    appendFileSync(path, lines.join(''));
  }
}

test.skipIf(!HAS_MYSQL)(
  'killed at random moments and resumed, the job leaves what an undisturbed run does',
  async () => {
    const input = new Workspace().path('prices.csv');
    writePrices(input, Number(process.env.WEIR_CRASH_ROWS ?? 150_000));
    const setUp = async () => {
      const [work, db] = [new Workspace(), await scratchDatabase()];
      const results = async () => ({
        weeks: await db.rows('SELECT * FROM weeks ORDER BY week_start'),
        years: await db.rows('SELECT * FROM years ORDER BY yr'),
        file: work.read('weeks.csv'),
        folder: readdirSync(work.path('weeks'))
          .sort()
          .map((name) => work.read(`weeks/${name}`))
          .join(''),
        leftOver: readdirSync(work.folder).filter((name) => name.startsWith('.')),
      });
      return { work, results, args: ['run', '-e', stocksScript(input, db)] };
    };
    const undisturbed = await setUp();
    expect((await undisturbed.work.weir(...undisturbed.args)).status).toBe(0);

    const { work, results, args } = await setUp();
    const flags = [
      '-D',
      'execution.checkpointing.dir=checkpoints',
      '-D',
      'execution.checkpointing.interval=40ms',
      '--resume',
    ];
    const checkpoints = () => {
      const all = existsSync(work.path('checkpoints')) ? readdirSync(work.path('checkpoints')) : [];
      return new Map(all.map((job) => [job, readdirSync(work.path(`checkpoints/${job}`)).join()]));
    };
    const random = seededRandom(11);
    const killedJobs = new Set<string>();
    const finished = new Set<string>();
    let kills = 0;
    for (;;) {
      const before = checkpoints();
      const { child, output, ended } = work.start(...args, ...flags);
      // The kill comes a random while after the unfinished job is under way, however fast the machine is.
      const underWay = () =>
        [...checkpoints()].find(([job, names]) => names !== before.get(job) && !finished.has(job));
      while (child.exitCode === null && underWay() === undefined) await delay(5);
      const job = underWay()?.[0];
      await Promise.race([delay(random() * 300), ended]);
      child.kill('SIGKILL');
      const { status } = await ended;
      for (const [, name] of output.stderr.matchAll(/^(\w+) finished/gm)) finished.add(name);
      if (status !== null) {
        expect(status, output.stderr).toBe(0);
        break;
      }
      kills++;
      if (job !== undefined) killedJobs.add(job);
    }

    console.log(`killed ${kills} times`);
    expect(kills).toBeGreaterThan(4);
    expect(killedJobs.size).toBeGreaterThan(2);
    expect(await results()).toEqual(await undisturbed.results());
  },
  900_000,
);
