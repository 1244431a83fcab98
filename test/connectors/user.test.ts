import { resolve } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Workspace } from '../support/cli.ts';

const PLUGINS = ['--udf', resolve('examples/connector/plugins.ts')];
const CHECKPOINTS = [
  '--resume',
  '-D',
  'execution.checkpointing.dir=state',
  '-D',
  'execution.checkpointing.interval=20ms',
];

const batchesIn = (journal: string) =>
  journal
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

test('the example reads its own source, writes and reads its own format, and writes to its own sink', async () => {
  const work = new Workspace();
  const { stderr } = await work.weir(
    'run',
    resolve('examples/connector/job.sql'),
    ...PLUGINS,
    '--var',
    'out=.',
  );
  expect(stderr).toContain('journal finished');
  expect(work.read('squares.form')).toBe('n=1&square=1\nn=2&square=4\nn=3&square=9\n');
  const [{ changes, batch }] = batchesIn(work.read('journal.jsonl'));
  expect([batch, changes.length, changes.at(-1)]).toEqual([1, 5, { op: '+U', row: { total: 14 } }]);
});

test('a killed job goes on from its position, and delivers each row once', async () => {
  const work = new Workspace();
  const script = (last: number) => `CREATE TABLE t (n INT) WITH ('connector' = 'squares', 'last' = '${last}');
    CREATE TABLE o (n INT) WITH ('connector' = 'journal', 'path' = 'j', 'sink.delivery-guarantee' = 'exactly-once');
    INSERT INTO o SELECT * FROM t`;
  const numbers = () =>
    batchesIn(work.read('j')).flatMap(({ changes }) =>
      changes.map(({ row }: { row: { n: number } }) => row.n),
    );
  const job = work.start('run', '-e', script(1e9), ...PLUGINS, ...CHECKPOINTS);
  await vi.waitFor(numbers, 30_000);
  job.child.kill('SIGKILL');
  await job.ended;
  // The run may have checkpointed more than it wrote, so the last number is read from the journal.
  const least = numbers().length + 100;
  await work.sql(script(least), ...PLUGINS, ...CHECKPOINTS);
  expect(numbers()).toEqual(
    Array.from({ length: Math.max(least, numbers().length) }, (_, index) => index + 1),
  );
});

test.each([
  ["read() { throw new Error('no route'); }", "the 'mine' connector failed: no route"],
  [
    "*read() { yield { changes: [{ row: { n: 'x' } }], position: '1' }; }",
    /column `n`: .*'x'[^]*t, in its first chunk/,
  ],
  [
    "*read() { yield { changes: [{ op: '-D', row: {} }], position: '1' }; }",
    "gave a change with the op '-D'",
  ],
  ['*read() { yield { n: 1 }; }', 'must give { changes, position }'],
])('a source that misbehaves is named: %s', async (method, message) => {
  const work = new Workspace({
    'mine.js': `import { defineConnector } from 'weir'; export const mine = defineConnector({ name: 'mine', source: { bounded: true, ${method} } });`,
  });
  const { status, stderr } = await work.sql(
    "CREATE TABLE t (n INT) WITH ('connector' = 'mine'); SELECT * FROM t",
    '--udf',
    'mine.js',
  );
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
});

test('an option without a default is required', async () => {
  const { status, stderr } = await new Workspace().sql(
    "CREATE TABLE o (n INT) WITH ('connector' = 'journal'); INSERT INTO o VALUES (1)",
    ...PLUGINS,
  );
  expect(stderr).toContain("the option 'path' is missing");
  expect(status).toBe(2);
});
