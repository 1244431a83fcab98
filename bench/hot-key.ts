import { type Benchmark, interleaved, measureNode, summarise, WEIR } from './measure.ts';

/** Each `id` comes twice, so its sum is retracted once. */
const SUMS = '(SELECT k, n / 2 AS id, SUM(v) AS v FROM t GROUP BY k, n / 2)';

const QUERIES: Readonly<Record<string, string>> = {
  'MIN and MAX under retraction': `SELECT MIN(v), MAX(v) FROM ${SUMS} GROUP BY k`,
  'Top-N under retraction': `SELECT v, place FROM (
    SELECT v, ROW_NUMBER() OVER (PARTITION BY k ORDER BY v DESC) AS place FROM ${SUMS}) WHERE place <= 10`,
  'OVER, a frame of half the rows': `SELECT n, MIN(v) OVER (
    PARTITION BY k ORDER BY rt ROWS BETWEEN \${half} PRECEDING AND CURRENT ROW) FROM t`,
  'OVER under retraction': `SELECT id, SUM(v) OVER (
    PARTITION BY k ORDER BY id ROWS BETWEEN 3 PRECEDING AND CURRENT ROW) FROM ${SUMS}`,
  'Interval join, holding every row': `SELECT l.v, r.v FROM t l JOIN t r ON l.k = r.k
    AND r.rt BETWEEN l.rt + INTERVAL '\${half}' SECOND AND l.rt + INTERVAL '\${half}' SECOND`,
};

function script(query: string, rows: number): string {
  return `
    CREATE TABLE t (
      n BIGINT, k AS n * 0, v AS MOD(n * 7919, 1000003), rt AS TO_TIMESTAMP_LTZ(n, 0), WATERMARK FOR rt AS rt
    ) WITH (
      'connector' = 'datagen', 'rows-per-second' = '1000000000',
      'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '${rows}'
    );
    CREATE TABLE nowhere (a BIGINT, b BIGINT) WITH ('connector' = 'blackhole');
    INSERT INTO nowhere ${query.replaceAll('${half}', String(Math.floor(rows / 2)))};`;
}

/** Gives each operator one key that holds all the rows, and then ten times as many. */
export const hotKey: Benchmark = {
  options: { rows: { type: 'string', default: '50000' } },
  run(options, log) {
    const rows = Number(options.rows);
    log(
      `CPU time per row with one key, less that of starting (median of 3), at ${rows} and ${rows * 10} rows:`,
    );
    const queries = Object.entries(QUERIES).map(([name, query]) => {
      const runWith = (count: number) => () => measureNode([WEIR, 'run', '-e', script(query, count)]);
      const runs = interleaved(3, { start: runWith(2), few: runWith(rows), many: runWith(rows * 10) });
      const start = summarise(runs.start).cpuSeconds;
      const fewMicros = ((summarise(runs.few).cpuSeconds - start) / rows) * 1e6;
      const manyMicros = ((summarise(runs.many).cpuSeconds - start) / (rows * 10)) * 1e6;
      const ratio = (manyMicros / fewMicros).toFixed(2);
      log(`  ${name.padEnd(34)} ${fewMicros.toFixed(1)} µs, ${manyMicros.toFixed(1)} µs: ${ratio}×`);
      return { name, fewMicros, manyMicros };
    });
    return Promise.resolve({ rows, queries });
  },
};
