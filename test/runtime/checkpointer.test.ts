import { readdirSync, rmSync, symlinkSync, existsSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { verified } from '../../src/state/checkpoint.ts';
import { FileCheckpoints, openCheckpoint } from '../../src/state/file-checkpoints.ts';
import { Rig, until } from '../state/support.ts';

const COUNTS = 'SELECT k, COUNT(*) FROM t GROUP BY k';

afterEach(() => void vi.restoreAllMocks());

async function started(settings: Record<string, string> = {}) {
  const rig = new Rig();
  const named = Object.entries({ dir: rig.work.folder, ...settings }).map(([key, value]) => [
    `execution.checkpointing.${key}`,
    value,
  ]);
  const all = { ...Object.fromEntries(named), 'restart-strategy.type': 'none' };
  const job = await rig.start(COUNTS, all);
  const checkpoints = () => readdirSync(rig.work.path('out')).filter((name) => name.startsWith('chk-'));
  return { rig, job, all, checkpoints };
}

/** A disk that writes nothing until it is let go. */
function slowDisk() {
  const { writeSegment } = FileCheckpoints.prototype;
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  vi.spyOn(FileCheckpoints.prototype, 'writeSegment').mockImplementation(async function (
    this: FileCheckpoints,
    ...args
  ) {
    await released;
    return writeSegment.apply(this, args);
  });
  return release;
}

test.each([
  ['1', 2],
  ['3', 4],
])(
  'with %s at a time, the job runs on while checkpoints are written, and commits after',
  async (most, completed) => {
    const { rig, job } = await started({ 'max-concurrent-checkpoints': most });
    const release = slowDisk();
    for (const key of ['a', 'b', 'c', 'd', 'e']) {
      await rig.feed([key, 1]);
      rig.pass(10_000);
      await rig.feed([key, 2]);
    }
    expect([rig.pushed.length, rig.committed]).toEqual([15, []]);
    release();
    // One more is then overdue.
    await until(() => rig.committed.length === 15);
    expect(job.status().checkpoints).toBe(completed + 1);
    expect(rig.committed).toEqual(rig.pushed);
  },
);

test('the minimum pause counts from the end of a checkpoint', async () => {
  const { rig, job } = await started({ interval: '1 s', 'min-pause': '5 s' });
  rig.pass(4999);
  await rig.feed(['a', 1]);
  await rig.feed(['b', 1]);
  await rig.checkpoint(job, 1);
  await until(() => rig.committed.length > 0);
  expect([job.status().checkpoints, rig.committed]).toEqual([2, ['+I a,1', '+I b,1']]);
});

test('a checkpoint that takes too long fails the job', async () => {
  const { rig, job, checkpoints } = await started({ timeout: '3 s' });
  const release = slowDisk();
  rig.pass(10_000);
  await rig.feed(['a', 1]);
  rig.pass(3000);
  release();
  await expect(job.run()).rejects.toThrow('a checkpoint was not written within 3 s');
  expect([checkpoints(), rig.committed]).toEqual([['chk-1'], []]);
});

// Every write to /dev/full fails as on a full disk.
test.runIf(existsSync('/dev/full'))(
  'a full disk fails checkpoints, as many as are tolerated, and harms no earlier one',
  async () => {
    const { rig, job, all } = await started({ 'tolerable-failed-checkpoints': '1' });
    const fillDisk = () => {
      const last = Math.max(...readdirSync(rig.work.path('out/shared')).map((name) => parseInt(name)));
      const links = [1, 2, 3, 4, 5, 6].map((step) => rig.work.path(`out/shared/${last + step}.segment`));
      for (const link of links) symlinkSync('/dev/full', link);
      return () => links.forEach((link) => rmSync(link, { force: true }));
    };
    const failOne = async () => {
      const before = rig.notices.length;
      rig.pass(10_000);
      await until(() => rig.notices.length > before);
    };

    const makeRoom = fillDisk();
    await rig.feed(['a', 1]);
    await failOne();
    expect(rig.notices[0]).toMatch(/^a checkpoint failed \(1 of 1 .*no space left on device$/);
    expect(rig.committed).toEqual([]);
    makeRoom();
    await rig.checkpoint(job);
    await until(() => rig.committed.length === 1);

    const makeRoomAgain = fillDisk();
    await rig.feed(['a', 2]);
    await failOne();
    rig.pass(10_000);
    await expect(job.run()).rejects.toThrow('no space left on device');
    makeRoomAgain();
    const resumed = await rig.start(COUNTS, all, { resume: true });
    await rig.checkpoint(resumed);
    await until(() => rig.committed.length > 1);
    expect(rig.committed).toEqual(['+I a,1', '-U a,1', '+U a,2']);
  },
);

test('compaction and clean-up leave every retained checkpoint whole, and nothing else', async () => {
  const { rig, job, checkpoints } = await started({ 'num-retained': '3' });
  rig.keepsOutput = false;
  for (let round = 0; round < 40; round++) {
    await rig.feed(...Array.from({ length: 30 }, (_, key) => [`key ${key}`, round]));
    await rig.checkpoint(job);
    for (const name of checkpoints()) verified(openCheckpoint(rig.work.path(`out/${name}`)));
  }
  expect(checkpoints()).toEqual(['chk-39', 'chk-40', 'chk-41']);
  expect(readdirSync(rig.work.path('out/shared')).length).toBeLessThan(15);
});

test.each([
  ['RETAIN_ON_CANCELLATION', 'cancel', 1],
  ['DELETE_ON_CANCELLATION', 'cancel', 0],
  ['DELETE_ON_CANCELLATION', 'stop', 1],
] as const)('with %s, %s leaves %i checkpoints', async (retention, end, left) => {
  const { job, checkpoints } = await started({ 'externalized-checkpoint-retention': retention });
  job[end]();
  await job.run();
  expect(checkpoints()).toHaveLength(left);
});

test('a second job of this process cannot take the same checkpoints', async () => {
  const { rig, job, all } = await started();
  await expect((await rig.plan(COUNTS, all)).run()).rejects.toThrow('the job out is already running');
  job.stop();
  await job.run();
  await (await rig.plan(COUNTS, all)).reserve();
});
