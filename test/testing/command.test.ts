import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startNode, startWeir, Workspace } from '../support/cli.ts';

test('each SQL example has a test, and `weir test examples` passes', async () => {
  const scripts = readdirSync('examples', { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.sql'),
  );
  expect(scripts.length).toBeGreaterThan(0);
  expect(scripts.filter((name) => !existsSync(`examples/${name}test`))).toEqual([]);
  const { status, stdout, stderr } = await startWeir(['test', 'examples']).ended;
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^[1-9]\d* passed, 0 failed\n$/);
});

test('a changed expectation fails with its line and a diff, and --update mends it', async () => {
  const work = new Workspace();
  cpSync('examples/kafka-to-mysql', work.folder, { recursive: true });
  const original = work.read('job.sqltest').replaceAll('\n', '\r\n');
  work.write('job.sqltest', original.replace('52.49', '52.50'));
  expect(await work.weir('test', '.')).toEqual({
    status: 1,
    stdout: '1 passed, 1 failed\n',
    stderr: `FAILED cents become prices in the topic, and totals in the database (job.sqltest:6)
job.sqltest:15: result revenue differs
    16 | expected 1, 2, 52.50
       | actual   1, 2, 52.49
    17 |          2, 1, 1.00

`,
  });
  expect(await work.weir('test', '.', '--update')).toMatchObject({
    status: 0,
    stderr: 'updated 1 check in job.sqltest\n',
  });
  expect(work.read('job.sqltest')).toBe(original);
  expect(readdirSync(work.folder)).toEqual(readdirSync('examples/kafka-to-mysql'));
});

test('a file that is no test stops the run before any case', async () => {
  const work = new Workspace({ 'a.sqltest': '=== fails\nSELECT 1\n--- output', 'b.sqltest': 'SELECT 1' });
  const { status, stdout, stderr } = await work.weir('test', '.');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^error: expected the title of a case\n --> b.sqltest:1:1/);
});

test("the manual's program passes under node:test, with the built package", async () => {
  const [, program] = /```ts\n([^]*?)```/.exec(readFileSync('docs/sql-tests.md', 'utf8'))!;
  const { status, stdout } = await startNode(['--test-reporter=tap', '--input-type=module', '-e', program])
    .ended;
  expect(stdout).toContain('# pass 4\n# fail 0\n');
  expect(status).toBe(0);
});

test('with no path it runs the tests below the working directory, and a script is not taken for one', async () => {
  const work = new Workspace();
  cpSync('examples/kafka-to-mysql', work.path('jobs'), { recursive: true });
  expect((await work.weir('test')).stdout).toBe('2 passed, 0 failed\n');
  expect((await work.weir('test', 'jobs/job.sql')).stderr).toContain('starts with `@script job.sql`');
});
