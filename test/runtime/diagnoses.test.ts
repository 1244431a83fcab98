import { expect, test, vi } from 'vitest';
import type { ManagedJob } from '../../src/runtime/managed-job.ts';
import { Rig, until } from '../state/support.ts';
import { csvTable, Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka } from '../support/kafka.ts';

const UTC = { 'table.local-time-zone': 'UTC' };
const timed = (precision: number) =>
  `CREATE TABLE e (k STRING, v INT, rt AS TO_TIMESTAMP_LTZ(v, ${precision}), WATERMARK FOR rt AS rt);`;
const countBy = (window: string) => `SELECT COUNT(*) FROM e GROUP BY ${window}`;
const TUMBLING = countBy("TUMBLE(rt, INTERVAL '10' SECOND)");

const messages = (job: ManagedJob) => job.diagnoses().map(({ message }) => message);
const kinds = (job: ManagedJob) => job.diagnoses().map(({ kind }) => kind);

function passSeconds(rig: Rig, seconds: number) {
  for (let second = 0; second < seconds; second++) rig.pass(1000);
}

test('a job whose rows flow has no diagnosis, and logs nothing', async () => {
  const rig = new Rig();
  const job = await rig.start('SELECT * FROM t WHERE v > 0');
  for (let round = 0; round < 10; round++) {
    await rig.feed(['a', 0], ['a', 1]);
    passSeconds(rig, 3);
    expect(job.diagnoses()).toEqual([]);
  }
  expect(rig.notices).toEqual([]);
});

test('a filter that passes nothing is named at once, and logged once after the delay', async () => {
  const rig = new Rig();
  const job = await rig.start("SELECT v + 1 FROM t WHERE k = 'A'");
  await rig.feed(['a', 1], ['a', 2]);
  const message = "`WHERE k = 'A'` passes nothing: it has dropped all 2 rows";
  expect(messages(job)).toEqual([message]);
  passSeconds(rig, 9);
  expect(rig.notices).toEqual([]);
  passSeconds(rig, 30);
  expect(rig.notices).toEqual([expect.stringContaining(`${message}; check the case`)]);
  expect(job.status().notes[0]).toBe(rig.notices[0]);

  await rig.feed(['A', 3]);
  expect(job.diagnoses()).toEqual([]);
  passSeconds(rig, 6);
  await rig.feed(['a', 4], ['a', 5], ['a', 6]);
  expect(job.diagnoses()).toMatchObject([
    { severity: 'info', message: "`WHERE k = 'A'` has dropped the last 3 rows" },
  ]);
});

test('a delay of 0 keeps diagnoses out of the log', async () => {
  const rig = new Rig();
  const job = await rig.start('SELECT * FROM t WHERE v < 0', { 'weir.diagnosis.delay': '0 s' });
  await rig.feed(['a', 1]);
  passSeconds(rig, 30);
  expect(kinds(job)).toEqual(['filter-passes-nothing', 'no-input']);
  expect(rig.notices).toEqual([]);
});

test('a job that finishes with no row says which filter took them all', async () => {
  const work = new Workspace({ 't.csv': 'a\nb\n' });
  const { stderr } = await work.sql(`${csvTable('t', 'k STRING', 't.csv')} SELECT * FROM t WHERE k = 'A'`);
  expect(stderr).toContain("note: `WHERE k = 'A'` passes nothing: it has dropped all 2 rows");
});

test('with threads, a diagnosis counts the rows of all of them', async () => {
  const work = new Workspace({ 't.csv': `${'a'.repeat(50)}\n`.repeat(100_000) });
  const script = `${csvTable('t', 'k STRING', 't.csv')} SELECT * FROM t WHERE k = 'A'`;
  const { stderr } = await work.sql(script, '-p', '2', '-D', 'execution.checkpointing.interval=1 h');
  expect(stderr).toContain('passes nothing: it has dropped all 100,000 rows');
});

test.each([
  ["TUMBLE(rt, INTERVAL '10' SECOND)", 'window', '00:00:20', '3.0 s'],
  ["HOP(rt, INTERVAL '2' SECOND, INTERVAL '1' MINUTE)", 'window', '00:00:18', '1.0 s'],
  ["SESSION(rt, INTERVAL '30' SECOND)", 'session', '00:00:47 or later', '30.0 s'],
])('the next window of %s is told with its time', async (window, noun, time, left) => {
  const rig = new Rig();
  const job = await rig.start(timed(0) + countBy(window), { 'table.local-time-zone': 'Asia/Shanghai' });
  await rig.feed(['a', 17]);
  const message =
    `the next ${noun} of \`GROUP BY ${window}: COUNT(*)\` fires when the watermark reaches 1970-01-01 ${time.replace('00', '08')}; ` +
    `it is at 1970-01-01 08:00:17, ${left} before that, held by \`e\``;
  expect(messages(job)).toEqual([message]);
  passSeconds(rig, 30);
  expect(rig.notices).toEqual([expect.stringContaining(message)]);
});

test('a window on processing time fires by the clock', async () => {
  const rig = new Rig();
  const table = 'CREATE TABLE e (k STRING, v INT, pt AS PROCTIME());';
  const job = await rig.start(table + countBy("TUMBLE(pt, INTERVAL '1' HOUR)"), UTC);
  await rig.feed(['a', 1]);
  expect(messages(job)[0]).toMatch(
    /^the next window of .* fires at 1970-01-01 01:00:00 by the clock, in 43 min 20 s$/,
  );
});

test('seconds that are read as milliseconds are recognised, and those that are not are let be', async () => {
  const [wrong, right] = [new Rig(), new Rig()];
  const jobs = [await wrong.start(timed(3) + TUMBLING, UTC), await right.start(timed(0) + TUMBLING, UTC)];
  for (const rig of [wrong, right]) await rig.feed(['a', 1547718199], ['a', 1547718199]);
  expect(jobs.map(kinds)).toEqual([['seconds-as-milliseconds', 'next-window'], ['next-window']]);
  passSeconds(wrong, 10);
  expect(wrong.notices[0]).toBe(
    'the times of `e` look like seconds read as milliseconds: they have reached 1970-01-18 21:55:18.199, which as seconds is ' +
      'about 2019-01-17; time then passes a thousand times too slowly; read seconds with TO_TIMESTAMP_LTZ(seconds, 0)',
  );
});

test('a sink that blocks is named, and nothing else is', async () => {
  const rig = new Rig();
  const job = await rig.start('SELECT * FROM t');
  let release = () => {};
  rig.blockage = new Promise((resolve) => (release = resolve));
  try {
    await rig.feed(['a', 1]);
    passSeconds(rig, 12);
    expect(messages(job)).toEqual([
      'the sink `out` is blocking: the job has waited 12.0 s for it, and reads nothing meanwhile',
    ]);
    expect(rig.notices).toEqual([
      expect.stringMatching(/^the sink `out` is blocking: the job has waited 10.0 s/),
    ]);
  } finally {
    release();
  }
  await until(() => !kinds(job).includes('blocked'));
});

test('a table that gives nothing, and rows that are all late, are told of', async () => {
  const rig = new Rig();
  const job = await rig.start(timed(0) + TUMBLING, UTC);
  passSeconds(rig, 5);
  expect(messages(job)).toEqual(['`e` has given no row yet']);
  await rig.feed(['a', 86_400], ['a', 1], ['a', 2]);
  expect(messages(job)).toContain('the job has dropped 2 rows as late while `out` got none');
});

test('a watched job tells of a join without matches, and a final table waits for the end', async () => {
  const rig = new Rig();
  const job = await rig.plan('SELECT a.k FROM t a JOIN t b ON a.v = b.v + 100');
  job.watch();
  void job.run();
  await rig.feed(['a', 1]);
  expect(messages(job)).toEqual([
    expect.stringMatching(/^`INNER JOIN ON .*` has taken 2 rows, and emitted none$/),
  ]);

  const waits = new Workspace().start(
    'run',
    '-e',
    `CREATE TABLE g (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '10', 'number-of-rows' = '100000');
     SET 'pipeline.name' = 'total-${job.id}'; SELECT COUNT(*) FROM g`,
  );
  await vi.waitFor(async () => {
    const { stdout } = await new Workspace().weir('status', `total-${job.id}`);
    expect(stdout, waits.output.stderr).toMatch(
      /diagnosis +the result is a table, which is emitted when the input has ended/,
    );
  }, 30_000);
});

test('the file at which the watermark has stopped is named in the log', async () => {
  const work = new Workspace({ 'in/monday.csv': '1\n2\n' });
  const columns = 's INT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt';
  const script = csvTable('e', columns, 'in', { 'source.monitor-interval': '1 h' }) + TUMBLING;
  const { output } = work.start('run', '-e', script, '-D', 'weir.diagnosis.delay=1ms');
  await vi.waitFor(
    () => expect(output.stderr).toContain('8.0 s before that, where monday.csv of `e` left it'),
    30_000,
  );
});

test.skipIf(!HAS_KAFKA)(
  'the partition that holds a window back is named in the log and by weir status',
  async () => {
    const k = await scratchKafka();
    const topic = await k.topic(2);
    await k.send(topic, ...[1, 2, 15].map((s) => ({ partition: 0, value: JSON.stringify({ s }) })));
    const columns = 's INT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt';
    const script = k.table('e', columns, { topic, 'scan.startup.mode': 'earliest-offset' }) + TUMBLING;
    const work = new Workspace();
    const settings = [`pipeline.name=${topic}`, 'weir.diagnosis.delay=200ms', 'table.local-time-zone=UTC'];
    const { output } = work.start(
      'run',
      '-e',
      script,
      '--format',
      'csv',
      ...settings.flatMap((pair) => ['-D', pair]),
    );

    const partition = `topic '${topic}', partition 1 of \`e\``;
    const silent = `${partition} has no new rows, and holds the watermark back; SET 'table.exec.source.idle-timeout' = '1 min'`;
    await vi.waitFor(() => expect(output.stderr).toContain(`note: ${silent}`), 60_000);
    const { stdout } = await work.weir('status', topic);
    expect(stdout).toContain(silent);
    expect(stdout).toContain(
      `reaches 1970-01-01 00:00:10; there is no watermark yet, because ${partition} has given no row`,
    );

    await k.send(topic, { partition: 1, value: '{"s":15}' });
    await vi.waitFor(() => expect(output.stdout).toContain('+I,2\n'), 60_000);
    expect((await work.weir('status', topic)).stdout).not.toContain('holds the watermark back');
  },
);
