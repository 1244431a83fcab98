import { expect, test } from 'vitest';
import { Over, type Table, UNBOUNDED_ROW } from '../../src/index.ts';
import { changes, sensors } from './support.ts';

function tables() {
  const { env, readings } = sensors();
  const rooms = env.fromValues([
    { sensor: 'b', room: 'hall' },
    { sensor: 'c', room: 'attic' },
  ]);
  const ids = readings.select((r) => ({ id: r.id })).distinct();
  env.createTemporaryView('rooms', rooms);
  env.createTemporaryView('ids', ids);
  return { env, readings, rooms, ids, named: rooms.select((r) => ({ id: r.sensor })) };
}

type Query = (given: ReturnType<typeof tables>) => Table;

test.each<[sql: string, final: string[], ...forms: Query[]]>([
  [
    'SELECT * FROM ids JOIN rooms ON id = sensor',
    ['b b hall'],
    ({ ids, rooms }) => ids.join(rooms, 'id = sensor'),
    ({ ids, rooms }) => ids.join(rooms).where((r) => r.id.eq(r.sensor)),
  ],
  [
    'SELECT * FROM ids LEFT JOIN rooms ON id = sensor',
    ['a null null', 'b b hall'],
    ({ ids, rooms }) => ids.leftOuterJoin(rooms, (r) => r.id.eq(r.sensor)),
  ],
  [
    'SELECT * FROM ids RIGHT JOIN rooms ON id = sensor',
    ['b b hall', 'null c attic'],
    ({ ids, rooms }) => ids.rightOuterJoin(rooms, 'id === sensor'),
  ],
  [
    'SELECT * FROM ids FULL JOIN rooms ON id = sensor',
    ['a null null', 'b b hall', 'null c attic'],
    ({ ids, rooms }) => ids.fullOuterJoin(rooms, 'id === sensor'),
  ],
  ['SELECT id FROM ids INTERSECT SELECT sensor FROM rooms', ['b'], ({ ids, named }) => ids.intersect(named)],
  ['SELECT id FROM ids EXCEPT SELECT sensor FROM rooms', ['a'], ({ ids, named }) => ids.minus(named)],
  [
    'SELECT id FROM readings EXCEPT ALL SELECT id FROM ids',
    ['a', 'a', 'a', 'b'],
    ({ readings, ids }) => readings.select('id').minusAll(ids),
  ],
  [
    'SELECT id FROM readings INTERSECT ALL SELECT id FROM readings WHERE temp < 25',
    ['a', 'a', 'a'],
    ({ readings }) => readings.select('id').intersectAll(readings.where('temp < 25').select('id')),
  ],
  [
    'SELECT temp FROM readings ORDER BY temp DESC LIMIT 2 OFFSET 1',
    ['20', '30.5'],
    ({ readings }) => readings.select('temp').orderBy('temp.desc').offset(1).fetch(2),
    ({ readings }) =>
      readings
        .select('temp')
        .orderBy((r) => r.temp.desc())
        .limit(1, 2),
  ],
  [
    'SELECT SUM(temp) OVER (PARTITION BY id ORDER BY ts ROWS 1 PRECEDING) AS s FROM readings',
    ['10', '30', '30.5', '30.5', '50', '65'],
    ({ readings }) =>
      readings
        .window(Over.partitionBy('id').orderBy('ts').preceding('1.rows').as('w'))
        .select('sum(temp) over w as s'),
    ({ readings }) =>
      readings
        .window(Over.partitionBy('id').orderBy('ts').preceding('1.rows').as('w'))
        .select((r) => ({ s: r.temp.sum().over(r.w) })),
  ],
  [
    "SELECT COUNT(id) OVER (ORDER BY ts RANGE INTERVAL '5' SECOND PRECEDING) + 1 AS n FROM readings",
    ['2', '2', '3', '3', '3', '3'],
    ({ readings }) =>
      readings.window(Over.orderBy('ts').preceding('5.seconds').as('w')).select('id.count over w + 1 as n'),
  ],
  [
    'SELECT COUNT(id) OVER (ORDER BY ts ROWS UNBOUNDED PRECEDING) AS n FROM readings',
    ['1', '2', '3', '4', '5', '6'],
    ({ readings }) =>
      readings.window(Over.orderBy('ts').preceding(UNBOUNDED_ROW).as('w')).select('id.count over w as n'),
  ],
])('the Table API gives the changelog of %s', async (sql, final, ...forms) => {
  const given = tables();
  const fromSql = given.env.sqlQuery(sql);
  const rows = await fromSql.toArray();
  expect(rows.map((row) => Object.values(row).map(String).join(' ')).sort()).toEqual(final);
  for (const form of forms) {
    expect(await changes(given.env, form(given))).toEqual(await changes(given.env, fromSql));
    expect(form(given).explain()).toBe(fromSql.explain());
  }
});

test('toArray keeps the order that orderBy asks for', async () => {
  const sorted = tables().readings.where('temp.isNotNull').orderBy('temp.desc');
  const temps = async (table: typeof sorted) => (await table.toArray()).map(({ temp }) => temp);
  expect(await temps(sorted)).toEqual([45, 30.5, 20, 10, 5]);
  expect(await temps(sorted.limit(3))).toEqual([45, 30.5, 20]);
});

test('mistakes are refused at the call', () => {
  const { readings, ids } = tables();
  expect(() => readings.join(ids)).toThrow('both sides of the join have `id`');
  expect(() => readings.orderBy('tmep')).toThrow('did you mean `temp`?');
  expect(() => readings.limit(-1)).toThrow('fetch takes a number of rows, not -1');
  expect(() => readings.window(Over.orderBy('ts').as('w')).select('temp.sum over v')).toThrow(
    'unknown window `v`',
  );
});
