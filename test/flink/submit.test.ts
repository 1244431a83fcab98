import { readdirSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { NESTED_VALUES, SIMPLE_VALUES } from '../support/all-types.ts';
import { csvTable, type Ended, startWeir, Workspace } from '../support/cli.ts';
import { UDF_FILES } from '../support/submit.ts';

const FLINK = ['--flink', process.env.WEIR_TEST_FLINK!];
const UTC = "SET 'table.local-time-zone' = 'UTC';";

const READINGS = Array.from(
  { length: 40 },
  (_, n) => `id_${n % 4},${n % 11 === 0 ? '' : n},${n * 3 + 1}\n`,
).join('');
const T = `${UTC} ${csvTable('t', 'id STRING, n INT, s BIGINT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt', 't.csv')}`;

const lines = ({ stdout }: Ended) => stdout.split('\n').sort();

/** Runs a script in Weir and on Flink, and expects the same lines in any order. */
async function expectSame(sql: string, files = {}, ...flags: string[]) {
  const work = new Workspace({ ...UDF_FILES, 't.csv': READINGS, ...files });
  const args = ['-e', sql, '--udf', 'udf.ts', '--format', 'csv'];
  const here = await work.weir('run', ...args);
  expect(here.status, here.stderr).toBe(0);
  const there = await work.weir('submit', ...args, ...FLINK, ...flags);
  expect(there.status, there.stderr).toBe(0);
  expect(lines(there)).toEqual(lines(here));
  return { here, there };
}

describe('the same result as `weir run`', () => {
  test('for the sensor example with its UDF, at parallelism 2', async () => {
    const args = ['examples/sensors/sensors.sql', '--udf', 'examples/sensors/udf.ts'];
    const here = await startWeir(['run', ...args]).ended;
    const there = await startWeir(['submit', ...args, '-p', '2', ...FLINK]).ended;
    expect(there.status, there.stderr).toBe(0);
    expect(here.stdout).toContain('| sensor_10 | 2019-01-17 09:43:30.000 |      100.6 |');
    expect(lines(there)).toEqual(lines(here));

    const [, id] = /submitted as (\w+)/.exec(there.stderr)!;
    const { vertices } = await (await fetch(`${FLINK[1]}/jobs/${id}`)).json();
    expect(vertices[0].parallelism).toBe(2);
  });

  test('for scalar and table functions', () =>
    expectSame(
      `${T} SELECT upper(id), double(n), word, length, i FROM t, LATERAL TABLE(words(id))
        LEFT JOIN LATERAL TABLE(upTo(MOD(n, 3))) AS i ON TRUE WHERE s < 20`,
      {},
      '-p',
      '2',
    ));

  test('for a value of every type, into a function and out of one', async () => {
    const values = [...SIMPLE_VALUES, ...NESTED_VALUES].filter(
      ([type]) => !/^(TIME\(3|INTERVAL|MULTISET)/.test(type),
    );
    const echoes = values.map(
      ([type], index) => `export class Echo${index} extends ScalarFunction {
        resultType = ${JSON.stringify(type)}; lossless = true; eval(value) { return value; } }`,
    );
    const items = values.map(([type, value], index) => {
      const typed = `CAST(${value} AS ${type})`;
      return `show(${typed}), echo${index}(${typed}), echo${index}(CAST(NULL AS ${type}))`;
    });
    const doubles = ["CAST('NaN' AS DOUBLE)", '1e308'].map((x) => `double(${x})`);
    const udf = UDF_FILES['udf.ts'] + echoes.join('\n');
    await expectSame(`${UTC} SELECT ${[...items, ...doubles].join(', ')}`, { 'udf.ts': udf });
  });

  test('for aggregates, with and without retract and merge', () =>
    expectSame(
      `${T} SET 'state.backend.type' = 'disk';
      SELECT id, spread(n), squares(n) FROM t GROUP BY id;
      SELECT spread(m), squares(m) FROM (SELECT id, MAX(n) AS m FROM t GROUP BY id);
      RESET 'state.backend.type';
      SELECT id, window_end, spread(n), squares(n) FROM TABLE(HOP(TABLE t, DESCRIPTOR(rt), INTERVAL '20' SECOND, INTERVAL '100' SECOND))
        GROUP BY id, window_start, window_end;
      SELECT s, spread(n) OVER w, squares(n) OVER w FROM t WINDOW w AS (PARTITION BY id ORDER BY rt ROWS 2 PRECEDING)`,
      {},
      '-p',
      '2',
    ));

  test('for a MySQL report, in its order', async () => {
    const { here, there } = await expectSame(
      `${T} SET 'table.sql-dialect' = 'mysql';
      SELECT SUBSTRING_INDEX(id, "_", -1) AS value, AVG(n) AS mean, SUM(n > 9) / COUNT(*) AS share, MAX(n) DIV 2 AS half,
        GROUP_CONCAT(n ORDER BY n DESC SEPARATOR "+") AS user, DATE_FORMAT(MAX(rt), "%H:%i:%s %W") AS last
      FROM t WHERE n < "30" GROUP BY 1 ORDER BY mean DESC`,
      {},
      '-p',
      '2',
    );
    expect(there.stdout).toBe(here.stdout);
  });

  test('for files as spreadsheets save them, and for what is written otherwise on Flink', () =>
    expectSame(
      `${csvTable('u', 'name STRING, n INT, ok BOOLEAN, t TIMESTAMP(0), tags ARRAY<INT>', 'odd.csv')}
      CREATE DATABASE other; CREATE VIEW other.u AS SELECT year, POW(year, 2) AS value FROM 'inferred.csv';
      SELECT u.*, o.*, t + INTERVAL '2' WEEK + INTERVAL '5' QUARTER - INTERVAL '100' SECOND, 99999999999999999999, PI
      FROM u, other.u AS o`,
      {
        'odd.csv':
          '\ufeffReport\r\nn, tags, name, extra, ok, t\r\n1, 1;2, "a, b", x, yes, 2024-01-31T10:00:00\r\n\r\n, , é, y, 0, \r\n',
        'inferred.csv': 'year;note\n2024;"a\nb"\n',
      },
    ));

  test('for JSON in a partitioned folder, with a function in a computed column', () =>
    expectSame(
      `CREATE TABLE u (n INT, t TIMESTAMP(3), day STRING, twice AS double(n), file STRING METADATA FROM 'file.name') PARTITIONED BY (day)
        WITH ('connector.type' = 'filesystem', 'connector.path' = 'my events', 'format.type' = 'json');
      SELECT *, CURRENT_DATABASE() FROM u`,
      {
        'my events/day=a/1.json': '{"n":1,"t":"2024-01-31T10:00:00.5"}\n',
        'my events/day=b/2.json': '{"n":2}\n',
      },
    ));

  test('when a row is late', async () => {
    const { there } = await expectSame(
      `${T} SELECT window_end, COUNT(*) FROM TABLE(TUMBLE(TABLE t, DESCRIPTOR(rt), INTERVAL '10' SECOND)) GROUP BY window_start, window_end`,
      { 't.csv': 'a,1,1\na,1,15\na,1,2\n' },
    );
    expect(there.stdout).toContain('1970-01-01 00:00:10.000,1\n');
  });
});

test('a bounded INSERT ends before the next job starts', async () => {
  const work = new Workspace({ 't.csv': READINGS });
  const sql = `${T} ${csvTable('u', 'id VARCHAR(2), n SMALLINT', 'out')}
    SET 'table.sql-dialect' = 'mysql'; INSERT INTO u SELECT id, n + 1 FROM t WHERE s = 4; SELECT * FROM u`;
  const { stdout, stderr } = await work.weir('submit', '-e', sql, '--format', 'csv', ...FLINK);
  expect(stdout, stderr).toBe('id,n\nid_1,2\n');
  expect(stderr).toMatch(/u submitted as \w{32}\nu finished\nselect submitted/);
});

test('an endless query prints its changes, and is cancelled with the command', async () => {
  const sql = `CREATE TABLE t (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '5'); SELECT COUNT(*) AS n FROM t`;
  const { child, output, ended } = startWeir(['submit', '-e', sql, '--format', 'csv', ...FLINK]);
  await vi.waitFor(
    () => expect(output.stdout, output.stderr).toMatch(/^op,n\n\+I,1\n-U,1\n\+U,2\n/),
    120_000,
  );
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^select submitted as \w+\n$/),
  });
  await vi.waitFor(
    async () => expect((await startWeir(['list', ...FLINK]).ended).stderr).toBe('no job is running\n'),
    30_000,
  );
});

test("a failed job shows Flink's root cause", async () => {
  const work = new Workspace({ ...UDF_FILES, 't.csv': READINGS });
  const sql = `${T} CREATE TABLE out (n INT) WITH ('connector' = 'blackhole'); INSERT INTO out SELECT fussy(n) FROM t`;
  expect(await work.weir('submit', '-e', sql, '--udf', 'udf.ts', ...FLINK)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/\nerror: out failed on Flink: fussy\(3\) failed: three is too many\n$/),
  });
});

test('what Flink refuses stops the script before its first job', async () => {
  const work = new Workspace({ 't.csv': READINGS });
  const sql = `${T} ${csvTable('out', 'n INT', 'out')} INSERT INTO out SELECT n FROM t;\nSELECT JSON('1') FROM t`;
  const { status, stderr } = await work.weir('submit', '-e', sql, ...FLINK);
  expect(stderr).toMatch(/error: Flink refuses this statement: .*JSON.*\n --> <command line>:4:1\n/);
  expect(status).toBe(2);
  expect(readdirSync(work.folder)).toEqual(['t.csv']);
});
