import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BACKENDS } from '../../src/testing/case-run.ts';
import { randomHistory } from './changes.ts';
import { Dice } from './dice.ts';
import { QueryWriter } from './queries.ts';
import { caseText, duckdbResult, faultOf, type Trial } from './trial.ts';

const QUERIES = Number(process.env.WEIR_RANDOM_QUERIES ?? 300);
const BATCH = 100;

let duckdb: DuckDBConnection;
beforeAll(async () => {
  duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
});
afterAll(() => duckdb.closeSync());

/** A seed's trial comes last, after one for each query nested in it. */
function trialsOf(seed: number): Trial[] {
  const dice = new Dice(seed);
  const writer = new QueryWriter(dice);
  const query = writer.query(1 + dice.below(5));
  const common = {
    history: randomHistory(dice),
    restores: dice.chance(0.06) ? dice.pick(...BACKENDS) : undefined,
    miniBatch: seed % 3 === 0,
  };
  const trials = writer.written.map((each) => ({ ...common, query: each, upserts: false }));
  const grouped = `SELECT COALESCE(a, 9), CAST(SUM(b) AS INT), MAX(s) FROM (${query}) AS q GROUP BY COALESCE(a, 9)`;
  return dice.chance(0.15) ? [...trials, { ...common, query: grouped, upserts: true }] : trials;
}

/** The innermost query that goes wrong, as a case for `weir test`. */
async function report(seed: number): Promise<string> {
  for (const trial of trialsOf(seed)) {
    const expected = await duckdbResult(trial, duckdb);
    const fault = await faultOf(trial, expected);
    if (fault !== undefined)
      return [`# seed ${seed}: ${fault}`, caseText(trial), '--- result', ...expected].join('\n');
  }
  return `# seed ${seed} fails only at times`;
}

const batches = Array.from({ length: Math.ceil(QUERIES / BATCH) }, (_, index) => [
  index * BATCH + 1,
  Math.min((index + 1) * BATCH, QUERIES),
]);

test.each(batches)(
  'queries %i to %i end as in DuckDB, and retract only what they emitted',
  async (first, last) => {
    const failures: string[] = [];
    let withRows = 0;
    for (let seed = first; seed <= last; seed++) {
      const trial = trialsOf(seed).at(-1)!;
      const expected = await duckdbResult(trial, duckdb);
      if (expected.length > 0) withRows++;
      if ((await faultOf(trial, expected)) !== undefined) failures.push(await report(seed));
    }
    expect(failures.join('\n\n')).toBe('');
    expect(withRows, 'an empty result proves little').toBeGreaterThanOrEqual((last - first) / 3);
  },
);
