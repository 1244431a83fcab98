import { expect, test } from 'vitest';
import { $, call, lit, scalarFunction, Slide, type Table, Tumble } from '../../src/index.ts';
import { changes, sensors } from './support.ts';

type Readings = ReturnType<typeof sensors>['readings'];

interface Case {
  name: string;
  sql: string;
  strings: (t: Readings) => Table<object>;
  typed: (t: Readings) => Table<object>;
  expected: string[];
  /** Set if the Table API's names for hidden columns, or an extra projection, show in the plan. */
  plansDiffer?: boolean;
}

const fahrenheit = scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (c) => c * 1.8 + 32);

const CASES: Case[] = [
  {
    name: 'filter and select',
    sql: "SELECT id, temp * 2 AS twice FROM readings WHERE id = 'a' AND temp > 10",
    strings: (t) => t.where("id === 'a' && temp > 10").select('id, temp * 2 as twice'),
    typed: (t) =>
      t.where((r) => r.id.eq('a').and(r.temp.gt(10))).select((r) => ({ id: r.id, twice: r.temp.times(2) })),
    expected: ['+I a 40', '+I a 90'],
  },
  {
    name: 'group by',
    sql: 'SELECT id, COUNT(id) AS `count`, MAX(temp) AS most FROM readings WHERE temp < 40 GROUP BY id',
    strings: (t) => t.filter('temp < 40').groupBy('id').select('id, id.count as count, temp.max as most'),
    typed: (t) =>
      t
        .filter((r) => r.temp.lt(40))
        .groupBy((r) => r.id)
        .select((r) => ({ id: r.id, count: r.id.count(), most: r.temp.max() })),
    expected: ['+I a 1 10', '+I b 1 30.5', '-U a 1 10', '+U a 2 20', '-U a 2 20', '+U a 3 20'],
  },
  {
    name: 'a distinct aggregate of all rows',
    sql: 'SELECT COUNT(DISTINCT id) AS ids FROM readings',
    strings: (t) => t.select('id.count.distinct as ids'),
    typed: (t) => t.select((r) => ({ ids: r.id.count().distinct() })),
    expected: ['+I 1', '-U 1', '+U 2'],
  },
  {
    name: 'a computed key',
    sql: 'SELECT UPPER(id) AS k, MIN(temp) AS least FROM readings GROUP BY UPPER(id)',
    strings: (t) => t.groupBy('id.upperCase as k').select('k, temp.min as least'),
    typed: (t) =>
      t.groupBy((r) => r.id.upperCase()).select((r) => ({ k: r.id.upperCase(), least: r.temp.min() })),
    expected: ['+I A 10', '+I B 30.5', '-U A 10', '+U A 5'],
    plansDiffer: true,
  },
  {
    name: 'distinct',
    sql: 'SELECT DISTINCT id FROM readings',
    strings: (t) => t.select('id').distinct(),
    typed: (t) => t.select((r) => ({ id: r.id })).distinct(),
    expected: ['+I a', '+I b'],
  },
  {
    name: 'union',
    sql: 'SELECT id FROM readings UNION SELECT UPPER(id) AS id FROM readings',
    strings: (t) => t.select('id').union(t.select('upperCase(id) as id')),
    typed: (t) => t.select((r) => ({ id: r.id })).union(t.select((r) => ({ id: r.id.upperCase() }))),
    expected: ['+I a', '+I A', '+I b', '+I B'],
  },
  {
    name: 'a scalar UDF over an aggregate in a tumbling window',
    sql: `SELECT id, TUMBLE_END(ts, INTERVAL '10' SECOND) AS e, fahrenheit(AVG(temp)) AS f
          FROM readings GROUP BY id, TUMBLE(ts, INTERVAL '10' SECOND)`,
    strings: (t) =>
      t
        .window(Tumble.over(' 10.seconds ').on(' ts ').as(' w '))
        .groupBy('id, w')
        .select('id, w.end as e, fahrenheit(temp.avg) as f'),
    typed: (t) =>
      t
        .window(Tumble.over(lit(10).seconds()).on($('ts')).as('w'))
        .groupBy((r) => [r.id, r.w])
        .select((r) => ({ id: r.id, e: r.w.end(), f: call('fahrenheit', r.temp.avg()) })),
    expected: ['+I a 10s 59', '+I b 10s 86.9', '+I a 20s 113', '+I b 20s null', '+I a 40s 41'],
  },
  {
    name: 'a sliding window',
    sql: `SELECT HOP_START(ts, INTERVAL '10' SECOND, INTERVAL '20' SECOND) AS s, COUNT(id) AS n
          FROM readings GROUP BY HOP(ts, INTERVAL '10' SECOND, INTERVAL '20' SECOND)`,
    strings: (t) =>
      t
        .window(Slide.over('20.seconds').every('10.seconds').on('ts').as('w'))
        .groupBy('w')
        .select('w.start as s, id.count as n'),
    typed: (t) =>
      t
        .window(Slide.over(20_000).every('10 s').on('ts').as('w'))
        .groupBy((r) => r.w)
        .select((r) => ({ s: r.w.start(), n: r.id.count() })),
    expected: ['+I -10s 3', '+I 0s 5', '+I 10s 2', '+I 20s 1', '+I 30s 1'],
  },
];

test.each(CASES)('$name: SQL, strings and callbacks give one changelog', async (given) => {
  const { env, readings } = sensors();
  env.createTemporaryFunction('fahrenheit', fahrenheit);
  const fromSql = env.sqlQuery(given.sql);
  for (const table of [fromSql, given.strings(readings), given.typed(readings)]) {
    expect(await changes(env, table)).toEqual(given.expected);
    expect(table.getSchema()).toEqual(fromSql.getSchema());
    if (!given.plansDiffer) expect(table.explain()).toBe(fromSql.explain());
  }
});
