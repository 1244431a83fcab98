import { expect, test } from 'vitest';
import { scalarFunction, StreamExecutionEnvironment, StreamTableEnvironment } from '../../src/index.ts';
import { csvTable, Workspace } from '../support/cli.ts';

test('a closure runs on the main thread, the rest on all, and EXPLAIN says which', async () => {
  const work = new Workspace({
    'in.csv': Array.from({ length: 1000 }, (_, v) => `${v % 7},${v}\n`).join(''),
  });
  const env = StreamTableEnvironment.create(
    StreamExecutionEnvironment.getExecutionEnvironment().setParallelism(2),
  );
  const seen: number[] = [];
  env.createTemporaryFunction(
    'noted',
    scalarFunction({ args: ['INT'], returns: 'INT' }, (v) => seen.push(v) && v),
  );
  await env.executeSql(csvTable('t', 'k INT, v INT', work.path('in.csv')));
  const table = env.from('t').groupBy('k').select('k, v.max as top').select('noted(top) as top');

  expect(table.explain().match(/on (any thread|threads|the main thread)[^\]]*/g)).toEqual([
    'on the main thread',
    'on the main thread: `noted` holds a closure, which cannot cross threads',
    'on threads by key, partly before the exchange',
    'on any thread',
  ]);
  const tops = [993, 994, 995, 996, 997, 998, 999];
  expect((await table.toArray()).map(({ top }) => top).sort()).toEqual(tops);
  expect(seen.sort()).toEqual(tops);
});
