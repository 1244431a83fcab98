import { existsSync, readdirSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { csvTable, startWeir, Workspace } from '../support/cli.ts';
import { seededRandom } from '../support/random.ts';

/** For each two of the runs below. The full test is WEIR_CRASH_KILLS=100. */
const KILLS = Number(process.env.WEIR_CRASH_KILLS ?? 8);
const ROWS = 60_000;

/** The most file operations of each phase that a run is allowed. */
const PHASES = { reading: 4, checkpoint: 25, restore: 12, commit: 4 };

const window = (size: string) => `TABLE(${size.replace('(', '(TABLE t, DESCRIPTOR(rt), ')})`;
const SCRIPT = `
  SET 'table.local-time-zone' = 'UTC';
  ${csvTable('t', 'k INT, s BIGINT, v INT, note STRING, pt AS PROCTIME(), rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt', 'in.csv')}
  ${csvTable('o', 'k INT, w TIMESTAMP(3), n BIGINT, total BIGINT', 'out.csv')}
  INSERT INTO o
  SELECT k % 20, window_end, COUNT(DISTINCT v), SUM(v)
  FROM ${window("HOP(INTERVAL '1' MINUTE, INTERVAL '3' MINUTE)")} GROUP BY k % 20, window_start, window_end
  UNION ALL
  SELECT k, window_end, COUNT(*), SUM(v)
  FROM ${window("TUMBLE(INTERVAL '1' DAY)")} GROUP BY k, window_start, window_end
  UNION ALL
  SELECT k, SESSION_END(rt, INTERVAL '1' MINUTE), COUNT(DISTINCT v), SUM(v)
  FROM t WHERE k < 1000 GROUP BY k, SESSION(rt, INTERVAL '1' MINUTE)
  UNION ALL
  SELECT k, rt, s, v
  FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY pt) AS place FROM t) WHERE place = 1;`;

test.each([
  ['filesystem', [1]],
  ['disk', [1]],
  ['filesystem', [2, 3, 1]],
  ...(KILLS > 8 ? [['disk', [3, 2, 1]] as [string, number[]]] : []),
])(
  `on the %s backend, with %j threads in turn, ${KILLS / 2} kills leave the output as it would have been`,
  async (backend, threads) => {
    const random = seededRandom(backend.length);
    const below = (limit: number) => Math.floor(random() * limit);
    const line = (row: number) => `${below(5000)},${Math.floor(row / 20)},${below(30)},${'x'.repeat(20)}\n`;
    const work = new Workspace({ 'in.csv': Array.from({ length: ROWS }, (_, row) => line(row)).join('') });
    const settings = [
      `state.backend.type=${backend}`,
      'state.backend.disk.dir=scratch',
      'state.backend.disk.cache-entries=3000',
      'execution.checkpointing.dir=checkpoints',
      'execution.checkpointing.interval=10ms',
      'execution.checkpointing.max-concurrent-checkpoints=2',
    ];
    const args = ['run', '-e', SCRIPT, '--resume', ...settings.flatMap((setting) => ['-D', setting])];
    const takeOutput = () => {
      const output = work.read('out.csv');
      for (const name of ['out.csv', 'checkpoints']) rmSync(work.path(name), { recursive: true });
      // One thread also keeps the order of the rows.
      return threads.length === 1 ? output : output.split('\n').sort().join('\n');
    };
    expect(await work.weir(...args)).toMatchObject({ status: 0 });
    const undisturbed = takeOutput();
    expect(undisturbed.length).toBeGreaterThan(100_000);

    const kills = Object.entries(PHASES).map(([phase, most]) => ({ phase, most, count: 0 }));
    const committedLengths = new Set<number>();
    for (let done = 0, run = 0; done < KILLS / 2 || kills.some(({ count }) => count === 0); run++) {
      // The phase with the fewest kills is next, but a restore needs something to restore.
      const possible = kills.filter(({ phase }) => phase !== 'restore' || existsSync(work.path('out.csv')));
      const kill = possible.reduce((fewest, other) => (other.count < fewest.count ? other : fewest));
      const { child, ended } = startWeir(
        [...args, '-p', String(threads[run % threads.length])],
        work.folder,
        {
          NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/state/kill-at.cjs'))}`,
          WEIR_KILL_AT: `${kill.phase} ${1 + below(kill.most)} ${kill.phase === 'restore' ? 0 : below(4)}`,
          WEIR_RUNTIME_DIR: work.path('run'),
        },
      );
      const { status, stderr } = await ended;
      expect(stderr).not.toMatch(/damaged|failed/);
      if (child.signalCode === 'SIGKILL') {
        kill.count++;
        done++;
        committedLengths.add(existsSync(work.path('out.csv')) ? work.read('out.csv').length : 0);
      } else {
        expect(status).toBe(0);
        expect(takeOutput() === undisturbed, `the output after run ${run} is the same`).toBe(true);
      }
    }
    expect(await work.weir(...args)).toMatchObject({ status: 0 });
    expect(takeOutput() === undisturbed, 'the last output is the same').toBe(true);
    if (backend === 'disk') expect(readdirSync(work.path('scratch'))).toEqual([]);
    console.info(
      `${backend}, ${threads.join()} threads: ${kills.map(({ phase, count }) => `${count} in ${phase}`).join(', ')}; at ${committedLengths.size} lengths of the output`,
    );
  },
  KILLS * 20_000,
);
