import { onTestFinished, vi } from 'vitest';
import { type Configuration, type Table, TableEnvironment } from '../../src/index.ts';

export const START = Date.UTC(2024, 0, 1);

export const READINGS = (
  [
    ['a', 1, 10],
    ['b', 2, 30.5],
    ['a', 7, 20],
    ['a', 12, 45],
    ['b', 13, null],
    ['a', 31, 5],
  ] as const
).map(([id, second, temp]) => ({ id, ts: new Date(START + second * 1000), temp }));

export const COLUMNS =
  "id STRING, ts TIMESTAMP(3), temp DOUBLE, pt AS PROCTIME(), WATERMARK FOR ts AS ts - INTERVAL '1' SECOND";

/** An environment with the view `readings`. */
export function sensors(configuration: Configuration = {}) {
  const env = TableEnvironment.create({ 'table.local-time-zone': 'UTC', ...configuration });
  const readings = env.fromValues(READINGS, COLUMNS, { name: 'sensors' });
  env.createTemporaryView('readings', readings);
  return { env, readings };
}

/** Each change as `+I a 1`. A time is its seconds since START. */
export async function changes<Row extends object>(env: TableEnvironment, table: Table<Row>) {
  const show = (value: unknown) =>
    value instanceof Date ? `${(value.getTime() - START) / 1000}s` : String(value);
  const all = await env.toChangelogStream(table).toArray();
  return all.map(({ op, row }) => [op, ...Object.values(row).map(show)].join(' '));
}

/** What is written to standard output from now until the test ends. */
export function captureOutput() {
  const output = { text: '' };
  const spy = vi.spyOn(process.stdout, 'write').mockImplementation((text, done?: unknown) => {
    output.text += text;
    if (typeof done === 'function') done();
    return true;
  });
  onTestFinished(() => spy.mockRestore());
  return output;
}
