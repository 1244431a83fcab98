import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { until } from '../state/support.ts';
import { csvTable, startWeir, Workspace } from '../support/cli.ts';

const ROWS = 100_000;
const script = (rate: number) => `
  CREATE TABLE t (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '${rate}',
    'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '${ROWS}');
  ${csvTable('o', 'n INT', 'o.csv')} INSERT INTO o SELECT * FROM t`;
const CHECKPOINTS = ['-D', 'execution.checkpointing.dir=state'];

/** A user whose jobs no other test sees. */
function user() {
  const work = new Workspace();
  const start = (...args: string[]) => startWeir(args, work.folder, { WEIR_RUNTIME_DIR: work.path('run') });
  const weir = (...args: string[]) => start(...args).ended;
  const jobs = async () =>
    (await weir('list', '--format', 'jsonl')).stdout
      .split('\n')
      .flatMap((line) => (line === '' ? [] : JSON.parse(line)));
  const run = async (...flags: string[]) => {
    const running = start('run', '-e', script(50), ...flags);
    const job = await until(async () =>
      (await jobs()).find(({ pid, read }) => pid === running.child.pid && read > 0),
    );
    return { ...running, id: job.id as string };
  };
  return { work, weir, jobs, run };
}

test('a job is listed, shown, saved and stopped, and goes on from the savepoint', async () => {
  const { work, weir, jobs, run } = user();
  const { ended, id } = await run(...CHECKPOINTS);
  expect(await jobs()).toMatchObject([{ id, name: 'o', state: 'running' }]);
  expect(['run', `run/${id}.sock`].map((name) => statSync(work.path(name)).mode & 0o777)).toEqual([
    0o700, 0o600,
  ]);
  expect((await weir('status', 'o')).stdout).toMatch(/^state +running[^]*^last checkpoint +\S+chk-\d/m);
  expect((await weir('savepoint', id, 'saved')).stdout).toMatch(/^\/.*\/saved\/savepoint-o-\w+\n$/);
  expect(await weir('savepoint', 'o')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a savepoint needs a folder'),
  });

  const stopped = await weir('stop', 'o', '--savepoint', 'saved');
  expect(await ended).toMatchObject({ status: 0, stderr: expect.stringContaining('o stopped:') });
  expect(readdirSync(work.path('run'))).toEqual([]);
  await weir('run', '-e', script(1e9), '-s', stopped.stdout.trim());
  expect(work.read('o.csv') === Array.from({ length: ROWS }, (_, index) => `${index + 1}\n`).join('')).toBe(
    true,
  );
});

test('jobs of one name are told apart by id', async () => {
  const { weir, jobs, run } = user();
  const [first, second] = await Promise.all([run(), run()]);
  expect(await weir('cancel', 'o')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('2 running jobs are called `o`'),
  });
  expect(await weir('cancel', first.id)).toMatchObject({ status: 0, stderr: 'o cancelled\n' });
  expect((await first.ended).status).toBe(0);
  expect(await jobs()).toMatchObject([{ id: second.id }]);
  expect(await weir('stop', 'x')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no running job is called `x`'),
  });
});

test('a second process on the same checkpoints is refused, but not after the first was killed', async () => {
  const { work, weir, jobs, run } = user();
  const { child, ended } = await run(...CHECKPOINTS);
  const again = () => weir('run', '-e', script(1e9), ...CHECKPOINTS, '--resume');
  expect(await again()).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('the job o is already running'),
  });
  child.kill('SIGKILL');
  await ended;
  expect([await jobs(), readdirSync(work.path('run'))]).toEqual([[], []]);
  expect((await again()).status).toBe(0);
});

test('a folder for sockets that others can open is refused', async () => {
  const { work, weir } = user();
  mkdirSync(work.path('run'));
  chmodSync(work.path('run'), 0o755);
  expect(await weir('list')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not a folder that only you can open'),
  });
});
