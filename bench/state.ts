import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  addedShare,
  type Benchmark,
  describeUsage,
  inScratchFolder,
  interleaved,
  type Log,
  measureNode,
  median,
  summarise,
  type Usage,
  WEIR,
} from './measure.ts';
import { checkSameAverages, weirScript, writeReadings } from './sensor-job.ts';
import type { IncrementalFigures } from './state-incremental.ts';

const settings = (values: Record<string, string>): string[] =>
  Object.entries(values).flatMap((pair) => ['-D', pair.join('=')]);

/** Many keys on disk; small changes to a large heap; and what frequent checkpoints cost. */
export const state: Benchmark = {
  options: {
    'disk-keys': { type: 'string', default: '20000000' },
    'heap-keys': { type: 'string', default: '5000000' },
    rows: { type: 'string', default: '5000000' },
    only: { type: 'string' },
  },
  run: (options, log) =>
    inScratchFolder(async (folder) => {
      const parts = {
        disk: () => keysOnDisk(folder, Number(options['disk-keys']), log),
        incremental: () => incremental(folder, Number(options['heap-keys']), log),
        // The usual size is over in about a second, so a longer run shows the periodic checkpoints.
        overhead: () => [
          overhead(folder, Number(options.rows), 21, log),
          overhead(folder, 5 * Number(options.rows), 9, log),
        ],
      };
      const chosen = Object.entries(parts).filter(([name]) => (options.only ?? name) === name);
      if (chosen.length === 0) throw new Error(`--only takes ${Object.keys(parts).join(', ')}`);
      return Object.fromEntries(chosen.map(([name, run]) => [name, run()]));
    }),
};

/** Each key comes once, in no order, and then a tenth of them come again and must be found. */
function keysOnDisk(folder: string, keys: number, log: Log): object {
  const again = Math.floor(keys / 10);
  const [checkpoints, script] = [join(folder, 'disk'), repeatedKeys(keys, again)];
  const usage = measureNode([
    WEIR,
    ...['run', '-e', script],
    ...settings({
      'state.backend.type': 'disk',
      'state.backend.disk.dir': folder,
      'execution.checkpointing.dir': checkpoints,
    }),
  ]);
  const counts = lastCheckpointRows(join(checkpoints, 'repeats'), 't GROUP BY ()');
  if (!counts.includes(`\n${again},${again}\n`))
    throw new Error(`${again} keys came twice, but the job has ${counts}`);
  log(`${keys} keys on the disk backend, ${again} of them updated, with a checkpoint every 10 s (one run):`);
  log(describeUsage('Weir', usage));
  rmSync(checkpoints, { recursive: true });
  return { keys, ...usage };
}

function repeatedKeys(keys: number, again: number): string {
  return `
    CREATE TABLE t (n BIGINT) WITH ('connector' = 'datagen', 'rows-per-second' = '1000000000',
      'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '${keys + again}');
    CREATE TABLE repeats (n BIGINT) WITH ('connector' = 'blackhole');
    INSERT INTO repeats SELECT COUNT(*) FROM (
      SELECT id, COUNT(*) AS times, SUM(n) AS total
      FROM (SELECT n, CONCAT('key-', CAST(n % ${keys} * 48271 % 2147483647 AS STRING)) AS id FROM t)
      GROUP BY id)
    WHERE times = 2 AND total > 0`;
}

function lastCheckpointRows(jobFolder: string, name: string): string {
  const checkpoint = readdirSync(jobFolder).find((entry) => entry.startsWith('chk-')) ?? '';
  const args = [WEIR, 'state', join(jobFolder, checkpoint), name, '--format', 'csv'];
  return execFileSync(process.execPath, args, { encoding: 'utf8' });
}

function incremental(folder: string, keys: number, log: Log): object {
  const program = join(import.meta.dirname, 'state-incremental.ts');
  const args = ['--max-old-space-size=4096', '--import', 'tsx', program, String(keys), join(folder, 'heap')];
  const { fullBytes, checkpoints } = JSON.parse(
    execFileSync(process.execPath, args, { encoding: 'utf8' }),
  ) as IncrementalFigures;
  const mostBytes = Math.max(...checkpoints.map(({ writtenBytes }) => writtenBytes));
  const pauses = checkpoints.map(({ pauseMs }) => pauseMs);
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;
  log(`${keys} keys on the heap, 1% changing before each of ${checkpoints.length} checkpoints:`);
  log(`  a savepoint takes ${megabytes(fullBytes)}`);
  log(
    `  a checkpoint writes at most ${megabytes(mostBytes)}, ${((100 * mostBytes) / fullBytes).toFixed(2)}% of that`,
  );
  log(
    `  it pauses the job for ${median(pauses).toFixed(0)} ms (median), ${Math.max(...pauses).toFixed(0)} ms at most`,
  );
  return { keys, fullBytes, checkpoints };
}

function overhead(folder: string, rows: number, rounds: number, log: Log): object {
  const [input, plain, saved] = ['readings.csv', 'plain.csv', 'saved.csv'].map((name) => join(folder, name));
  const checkpointing = settings({
    'execution.checkpointing.dir': join(folder, 'sensors'),
    'execution.checkpointing.interval': '1s',
  });
  writeReadings(input, rows);
  const runs = interleaved(rounds, {
    without: () => measureNode([WEIR, 'run', '-e', weirScript(input, plain)]),
    with: () => measureNode([WEIR, 'run', '-e', weirScript(input, saved), ...checkpointing]),
  });
  const [without, withCheckpoints] = [summarise(runs.without), summarise(runs.with)];
  const seconds = (usages: Usage[]): number[] => usages.map(({ wallSeconds }) => wallSeconds);
  const cost = addedShare(seconds(runs.with), seconds(runs.without));
  log(
    `The sensors job over ${rows} rows, giving the same ${checkSameAverages(plain, saved)} averages (median of ${rounds}):`,
  );
  log(describeUsage('no checkpoints', without));
  log(describeUsage('a checkpoint every second', withCheckpoints));
  log(`  checkpoints cost ${(100 * cost).toFixed(1)}% of wall time`);
  return { rows, without, withCheckpoints, cost };
}
