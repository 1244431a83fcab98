import { describe, expect, test } from 'vitest';
import { readContents } from '../../src/state/contents.ts';
import { openCheckpoint } from '../../src/state/file-checkpoints.ts';
import { Rig } from './support.ts';

const COUNTS = 'SELECT k, COUNT(*), COUNT(DISTINCT v) FROM t GROUP BY k';
const TTL = { 'table.exec.state.ttl': '10 s' };

async function entriesIn(path: string) {
  const checkpoint = openCheckpoint(path);
  let count = 0;
  const keyed = checkpoint.schemas.filter(({ name }) => name.includes('GROUP BY'));
  for await (const { entries } of readContents(checkpoint, keyed)) count += entries.length;
  return count;
}

describe.each(['filesystem', 'disk'])('on the %s backend', (backend) => {
  const settings = (rig: Rig) => ({
    'state.backend.type': backend,
    'state.backend.disk.cache-entries': '100',
    'execution.checkpointing.dir': rig.work.path('state'),
    'execution.checkpointing.interval': '1 s',
  });

  test('a key lasts from its last write', async () => {
    const rig = new Rig();
    await rig.start(COUNTS, { ...settings(rig), ...TTL });
    await rig.feed(['a', 1], ['b', 1]);
    rig.pass(9999);
    expect(await rig.feed(['a', 1])).toEqual(['-U a,1,1', '+U a,2,1']);
    rig.pass(1);
    expect(await rig.feed(['b', 1])).toEqual(['+I b,1,1']);
    rig.pass(9998);
    expect(await rig.feed(['a', 1])).toEqual(['-U a,2,1', '+U a,3,1']);
    rig.pass(10_000);
    expect(await rig.feed(['a', 1])).toEqual(['+I a,1,1']);
  });

  test('with keys that never repeat, state and checkpoints level off', async () => {
    const rig = Object.assign(new Rig(), { keepsOutput: false });
    const job = await rig.start(COUNTS, { ...settings(rig), ...TTL });
    const sizes: number[] = [];
    for (let second = 0; second < 60; second++) {
      await rig.feed(...Array.from({ length: 20 }, (_, index) => [`${1000 + second}-${index}`, index]));
      sizes.push((await rig.checkpoint(job, 1000)).totalBytes);
    }
    expect(Math.max(...sizes.slice(40))).toBeLessThan(1.5 * Math.max(...sizes.slice(0, 30)));
    // Nine seconds of keys, in two states, each with its write times and its timers.
    expect(await entriesIn(await job.savepoint(rig.work.folder))).toBe(9 * 20 * 6);
    rig.pass(10_000);
    expect(await entriesIn(await job.savepoint(rig.work.folder))).toBe(0);
  });

  test('a TTL can be added, outlives a restore, and can be removed', async () => {
    const rig = new Rig();
    const resume = async (more = {}) => rig.start(COUNTS, { ...settings(rig), ...more }, { resume: true });
    const stop = (job: Awaited<ReturnType<typeof resume>>) => (job.stop(), job.run());
    let job = await resume();
    await rig.feed(['a', 1], ['b', 1]);
    await stop(job);

    rig.pass(60_000);
    job = await resume(TTL);
    rig.pass(6000);
    expect(await rig.feed(['a', 2])).toEqual(['-U a,1,1', '+U a,2,2']);
    await stop(job);

    rig.pass(6000);
    job = await resume(TTL);
    expect(await rig.feed(['b', 1])).toEqual(['+I b,1,1']);
    await stop(job);

    rig.pass(60_000);
    await resume();
    expect(await rig.feed(['a', 2])).toEqual(['-U a,2,2', '+U a,3,2']);
  });
});

test('with a TTL an unchanged result is emitted, to keep state downstream alive', async () => {
  const rig = new Rig();
  await rig.start('SELECT k, MAX(v) FROM t GROUP BY k', TTL);
  expect(await rig.feed(['a', 2], ['a', 1])).toEqual(['+I a,2', '-U a,2', '+U a,2']);
});

test('the hint wins over the setting', async () => {
  const rig = new Rig();
  await rig.start("SELECT /*+ STATE_TTL('t' = '1 min') */ k, COUNT(*) FROM t GROUP BY k", TTL);
  await rig.feed(['a', 1]);
  rig.pass(59_000);
  expect(await rig.feed(['a', 1])).toEqual(['-U a,1', '+U a,2']);
  rig.pass(60_000);
  expect(await rig.feed(['a', 1])).toEqual(['+I a,1']);
});

test.each([
  [
    'RANK',
    [expect.stringContaining("'table.exec.state.ttl' does not apply to the state of `Top 3 by RANK()")],
  ],
  ['ROW_NUMBER', []],
])('a job is told if the time to live passes over its Top-N by %s', async (ranking, notices) => {
  const rig = new Rig();
  const query = `SELECT * FROM (SELECT *, ${ranking}() OVER (PARTITION BY k ORDER BY v) AS n FROM t) WHERE n <= 3`;
  await rig.plan(query, { 'table.exec.state.ttl': '1 h' });
  expect(rig.notices).toEqual(notices);
});
