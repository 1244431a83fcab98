import { existsSync, symlinkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { csvTable, startWeir, Workspace } from '../support/cli.ts';

const COUNTS = "SELECT k, COUNT(*) AS n FROM (VALUES ('a'), ('a')) AS v (k) GROUP BY k";
const ENDLESS = "CREATE TABLE t (n INT) WITH ('connector' = 'datagen');";
const weir = (...args: string[]) => startWeir(args).ended;

test.each([
  [[], '+---+---+\n| k | n |\n+---+---+\n| a | 2 |\n+---+---+\n'],
  [['--format', 'csv'], 'k,n\na,2\n'],
  [['--format', 'jsonl'], '{"k":"a","n":2}\n'],
  [
    ['--result', 'changelog'],
    '+----+---+---+\n| op | k | n |\n+----+---+---+\n| +I | a | 1 |\n| -U | a | 1 |\n| +U | a | 2 |\n+----+---+---+\n',
  ],
  [['--result', 'changelog', '--format', 'csv'], 'op,k,n\n+I,a,1\n-U,a,1\n+U,a,2\n'],
  [
    ['--result', 'changelog', '--format', 'jsonl'],
    '{"op":"+I","row":{"k":"a","n":1}}\n{"op":"-U","row":{"k":"a","n":1}}\n{"op":"+U","row":{"k":"a","n":2}}\n',
  ],
])('results with %j', async (flags, stdout) => {
  expect(await weir('run', '-e', COUNTS, ...flags)).toMatchObject({ status: 0, stdout });
});

test('jsonl keeps every digit', async () => {
  const sql = `SELECT 9223372036854775807 AS a, 0.10000000000000000001 AS b, ARRAY[TIMESTAMP '2020-01-01 10:00:00.5'] AS c, MAP[1, TRUE] AS d`;
  expect((await weir('run', '-e', sql, '--format', 'jsonl')).stdout).toBe(
    '{"a":9223372036854775807,"b":0.10000000000000000001,"c":["2020-01-01 10:00:00.5"],"d":{"1":true}}\n',
  );
});

test('a table lines up wide characters, and shows control characters', async () => {
  const { stdout, stderr } = await weir(
    'run',
    '-e',
    "SELECT * FROM (VALUES ('温度温度'), (CHR(27) || 'c')) AS v (s)",
  );
  expect(stdout.split('\n').slice(3, 5)).toEqual(['| 温度温度 |', '| \\u001bc  |']);
  expect(stderr).toMatch(/^select finished/);
});

test('a mistake anywhere in the script exits 2 before anything runs', async () => {
  const work = new Workspace({
    'job.sql': `${csvTable('o', 'n INT', 'o.csv')}INSERT INTO o VALUES (1);\nSELECT m FROM o`,
  });
  const { status, stdout, stderr } = await work.weir('run', 'job.sql');
  expect([status, stdout, existsSync(work.path('o.csv'))]).toEqual([2, '', false]);
  expect(stderr).toContain('unknown column `m`\n --> job.sql:3:8');
});

test('a failure in a query names the row, and ends the script', async () => {
  const work = new Workspace({ 'in.csv': '1\n0\n' });
  const { status, stdout, stderr } = await work.sql(
    `${csvTable('t', 'n INT', 'in.csv')} SELECT 6 / n AS x FROM t; SELECT 1`,
  );
  expect([status, stdout]).toEqual([1, 'x\n6\n']);
  expect(stderr).toMatch(/^error: division by zero\n --> in.csv:2\nhelp: .*\n$/);
});

test.each([
  [['run'], "give either a script's file or -e"],
  [['run', 'missing.sql'], 'cannot read the script missing.sql: no such file'],
  [['run', '-e', 'SELECT 1', '--format', 'xml'], 'pretty, csv, jsonl'],
  [['run', '-e', 'SELECT 1', '-D', 'x'], 'write -D name=value'],
  [['run', '-e', 'SELECT 1', '-s', 'nowhere'], 'cannot read the checkpoint'],
  [['run', '-e', `${ENDLESS} SELECT COUNT(*) FROM t`, '--result', 'table'], 'has no final table'],
])('%j is an invalid call', async (args, message) => {
  expect(await weir(...args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('variables fill names, numbers and text, and in text stay text', async () => {
  const work = new Workspace({ 'init.sql': 'CREATE VIEW v AS SELECT ${n} + 1 AS ${name};' });
  const args = [
    'run',
    '-i',
    'init.sql',
    '-e',
    "SELECT *, '<${text}>' AS t, '${env:WHO}' AS e FROM v",
    '--format',
    'jsonl',
  ];
  const variables = ['n=1', 'name=x', "text=' || ${n} --"].flatMap((pair) => ['--var', pair]);
  const { stdout } = await startWeir([...args, ...variables], work.folder, { WHO: 'me' }).ended;
  expect(JSON.parse(stdout)).toEqual({ x: 2, t: "<' || ${n} -->", e: 'me' });
});

test("a setting of Flink's that means nothing here gets a notice", async () => {
  const { status, stderr } = await weir('check', '-e', "SET 'taskmanager.numberOfTaskSlots' = '2'");
  expect([status, stderr]).toEqual([
    0,
    "note: the setting 'taskmanager.numberOfTaskSlots' has no effect in Weir\nok: 0 jobs\n",
  ]);
});

test('an unbounded INSERT runs on beside the next statement', async () => {
  const script = `${ENDLESS} CREATE TABLE b (n INT) WITH ('connector' = 'blackhole'); INSERT INTO b SELECT * FROM t; SELECT 7 AS n`;
  const { child, output, ended } = startWeir(['run', '-e', script]);
  await vi.waitFor(() => expect(output.stderr).toContain('select finished'), 30_000);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ status: 0, stderr: expect.stringContaining('b stopped') });
});

test('a closed pipe ends the job quietly', async () => {
  const { child, ended } = startWeir(['run', '-e', `${ENDLESS} SELECT * FROM t`]);
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

test('with pipes for its output, it leaves Node able to follow links, as to the packages that pnpm installs', async () => {
  const work = new Workspace({
    'real.cjs': '',
    'probe.cjs': "process.on('exit', () => console.log(require.resolve('./link.cjs')));",
  });
  symlinkSync(work.path('real.cjs'), work.path('link.cjs'));
  const preload = { NODE_OPTIONS: `--require ${work.path('probe.cjs')}` };
  const { stdout } = await startWeir(['run', '-e', 'SELECT 1'], work.folder, preload).ended;
  expect(stdout).toContain(work.path('real.cjs'));
});

test('with mini-batch, GROUP BY emits one change for each key and chunk', async () => {
  const work = new Workspace({ 'in.csv': 'a\nb\na\na\n' });
  const script = `${csvTable('t', 'k STRING', 'in.csv')} SELECT k, COUNT(*) AS n FROM t GROUP BY k`;
  const { stdout } = await work.sql(
    script,
    '--result',
    'changelog',
    '-D',
    'table.exec.mini-batch.enabled=true',
  );
  expect(stdout).toBe('op,k,n\n+I,a,3\n+I,b,1\n');
});
