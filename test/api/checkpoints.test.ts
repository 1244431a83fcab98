import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  aggregateFunction,
  FsStateBackend,
  MemoryStateBackend,
  RestartStrategies,
  RocksDBStateBackend,
  scalarFunction,
  StreamExecutionEnvironment,
  StreamTableEnvironment,
} from '../../src/index.ts';
import { csvTable, Workspace } from '../support/cli.ts';

const ROWS = 30_000;

test.each([
  ['memory', () => new MemoryStateBackend()],
  ['filesystem', (path: string) => new FsStateBackend(path)],
  ['disk', (path: string) => new RocksDBStateBackend(path)],
])("on the %s backend, a restart keeps a UDF's accumulator and writes once", async (name, backend) => {
  const lines = Array.from({ length: ROWS }, (_, row) => `${row},${'padding'.repeat(5)}\n`);
  const work = new Workspace({ 'in.csv': lines.join('') });
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  env.enableCheckpointing(10).setStateBackend(backend(work.path('state')));
  env.setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 0));
  env.getCheckpointConfig().setMaxRetainedCheckpoints(2);

  const tables = StreamTableEnvironment.create(env);
  let [calls, failures] = [0, 0];
  const failOnce = (n: number) => {
    // A savepoint comes with a checkpoint, so there is one while the second window is half full.
    if (++calls === 22_000) void job.savepoint(work.path('savepoints'));
    if (n === ROWS - 1 && failures++ === 0) throw new Error('once');
    return n;
  };
  tables.createTemporaryFunction('fail_once', scalarFunction({ args: ['INT'], returns: 'INT' }, failOnce));
  tables.createTemporaryFunction(
    'distinct_count',
    aggregateFunction(
      { args: ['INT'], returns: 'INT' },
      {
        createAccumulator: () => new Set<number>(),
        accumulate: (seen, n) => seen.add(n),
        getValue: (seen) => seen.size,
      },
    ),
  );
  await tables.executeSql(
    csvTable(
      't',
      'n INT, s STRING, rt AS TO_TIMESTAMP_LTZ(n, 3), WATERMARK FOR rt AS rt',
      work.path('in.csv'),
    ),
  );
  await tables.executeSql(csvTable('o', 'n INT', work.path('o.csv')));
  tables
    .sqlQuery("SELECT distinct_count(fail_once(n)) AS n FROM t GROUP BY TUMBLE(rt, INTERVAL '20' SECOND)")
    .insertInto('o');
  const job = env.executeAsync();
  await job.finished;
  expect(calls).toBeLessThan(ROWS + 8000);

  expect([failures, work.read('o.csv')]).toEqual([2, '20000\n10000\n']);
  const folders = existsSync(work.path('state')) ? readdirSync(work.path('state/o')) : [];
  expect(folders.filter((folder) => folder.startsWith('chk-'))).toHaveLength(name === 'memory' ? 0 : 2);
});

test('the checkpoint configuration gives back what was set, and refuses what is wrong', () => {
  const config = StreamExecutionEnvironment.getExecutionEnvironment().getCheckpointConfig();
  expect([config.getCheckpointTimeout(), config.getCheckpointingMode()]).toEqual([600_000, 'EXACTLY_ONCE']);
  config.setMinPauseBetweenCheckpoints('2 s').enableExternalizedCheckpoints('DELETE_ON_CANCELLATION');
  expect(config.getMinPauseBetweenCheckpoints()).toBe(2000);
  expect(config.getExternalizedCheckpointRetention()).toBe('DELETE_ON_CANCELLATION');
  expect(() => config.setMaxConcurrentCheckpoints(0)).toThrow('must be a whole number of at least 1');
  expect(() => config.setCheckpointTimeout(-1)).toThrow('-1 is not a duration');
});
