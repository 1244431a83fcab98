import { expect, test } from 'vitest';
import { startWeir, Workspace } from '../support/cli.ts';

/** Far more than fits in the heap that these jobs are given. */
const ENTRIES = Number(process.env.WEIR_STATE_ENTRIES ?? 480_000);

function runInSmallHeap(query: string, ...settings: string[]) {
  const work = new Workspace();
  const script = `
    CREATE TABLE t (n BIGINT, rt AS TO_TIMESTAMP_LTZ(n, 0), WATERMARK FOR rt AS rt - INTERVAL '99' DAY)
    WITH ('connector' = 'datagen', 'rows-per-second' = '1000000000',
      'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '${ENTRIES}');
    ${query}`;
  const args = ['run', '-e', script, '--format', 'csv', ...settings.flatMap((setting) => ['-D', setting])];
  return startWeir(args, work.folder, {
    NODE_OPTIONS: '--max-old-space-size=48',
    WEIR_RUNTIME_DIR: work.path('run'),
  });
}

const ON_DISK = [
  'state.backend.type=disk',
  'state.backend.disk.cache-entries=10000',
  'execution.checkpointing.dir=state',
];
const HOT_KEY =
  "SELECT COUNT(DISTINCT CONCAT('one of very many entries, number ', CAST(n AS STRING))) AS n FROM t";

test('on the disk backend, one hot key stays off the heap', async () => {
  expect(await runInSmallHeap(HOT_KEY, ...ON_DISK).ended).toMatchObject({
    status: 0,
    stdout: `n\n${ENTRIES}\n`,
  });
}, 600_000);

test('on the disk backend, a window and its timer for each row stay off the heap', async () => {
  const query = `
    SELECT COUNT(*) AS n FROM TABLE(TUMBLE(TABLE t, DESCRIPTOR(rt), INTERVAL '3' SECOND))
    GROUP BY window_start, window_end HAVING COUNT(*) < 3`;
  expect(await runInSmallHeap(query, ...ON_DISK).ended).toMatchObject({ status: 0, stdout: 'n\n2\n1\n' });
}, 600_000);

test('nearing the heap limit names the largest state, and the ways out', async () => {
  const { stderr } = await runInSmallHeap(HOT_KEY).ended;
  expect(stderr).toMatch(
    /the heap is nearly full .* largest state is `t GROUP BY \(\): distinct CONCAT\(.*table\.exec\.state\.ttl.*'disk'/,
  );
});
