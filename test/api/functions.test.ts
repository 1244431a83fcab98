import { describe, expect, test, vi } from 'vitest';
import {
  AggregateFunction,
  aggregateFunction,
  call,
  EnvironmentSettings,
  FsStateBackend,
  RestartStrategies,
  type RowCollector,
  ScalarFunction,
  scalarFunction,
  Session,
  Slide,
  StreamExecutionEnvironment,
  StreamTableEnvironment,
  type Table,
  TableAggregateFunction,
  TableEnvironment,
  tableFunction,
  Tumble,
} from '../../src/index.ts';
import { Workspace } from '../support/cli.ts';
import { captureOutput, changes, COLUMNS, READINGS, sensors } from './support.ts';

class Shout extends ScalarFunction {
  readonly resultType = 'STRING';
  eval(text: string) {
    return text.toUpperCase();
  }
}

const tens = tableFunction({ args: ['DOUBLE'], returns: 'ROW<ten INT, isFirst BOOLEAN>' }, function* (temp) {
  for (let ten = 30; ten <= temp; ten += 10) yield { ten, isFirst: ten === 30 };
});

/** Only the accumulator's own class has `add`, so a restore must bring that back. */
class Seen {
  readonly values = new Set<number>();
  add(value: number) {
    this.values.add(value);
  }
}

class Range extends AggregateFunction<Seen> {
  readonly resultType = 'ROW<low DOUBLE, high DOUBLE>';
  readonly calledOnNull = false;
  createAccumulator() {
    return new Seen();
  }
  accumulate(seen: Seen, value: number) {
    seen.add(value);
  }
  getValue({ values }: Seen) {
    return values.size === 0 ? null : { low: Math.min(...values), high: Math.max(...values) };
  }
}

class Top2 extends TableAggregateFunction<number[]> {
  readonly resultType = 'ROW<temp DOUBLE, place INT>';
  readonly calledOnNull = false;
  createAccumulator() {
    return [];
  }
  accumulate(top: number[], temp: number) {
    top.push(temp);
    top.sort((a, b) => b - a).splice(2);
  }
  emitValue(top: number[], out: RowCollector) {
    top.forEach((temp, index) => out.collect({ temp, place: index + 1 }));
  }
}

function register(env: TableEnvironment) {
  for (const [name, udf] of Object.entries({ shout: Shout, tens, spread: Range, top2: new Top2() }))
    env.createTemporaryFunction(name, udf);
}

type Readings = ReturnType<typeof sensors>['readings'];

interface Case {
  name: string;
  sql: string;
  strings: (t: Readings) => Table;
  typed: (t: Readings) => Table;
  expected: string[];
}

const KINDS: Case[] = [
  {
    name: 'a scalar function',
    sql: 'SELECT DISTINCT shout(id) AS loud FROM readings',
    strings: (t) => t.select('id.shout as loud').distinct(),
    typed: (t) => t.select((r) => ({ loud: call(Shout, r.id) })).distinct(),
    expected: ['+I A', '+I B'],
  },
  {
    name: 'a table function',
    sql: 'SELECT id, n FROM readings, LATERAL TABLE(tens(temp)) AS s(n, isFirst)',
    strings: (t) => t.joinLateral('tens(temp) as (n, isFirst)').select('id, n'),
    typed: (t) => t.joinLateral((r) => call(tens, r.temp)).select((r) => ({ id: r.id, n: r.ten })),
    expected: ['+I b 30', '+I a 30', '+I a 40'],
  },
  {
    name: 'an aggregate function',
    sql: 'SELECT id, spread(temp) AS (low, high) FROM readings GROUP BY id',
    strings: (t) => t.groupBy('id').aggregate('spread(temp) as (low, high)').select('*'),
    typed: (t) =>
      t
        .groupBy((r) => r.id)
        .aggregate((r) => call(Range, r.temp))
        .select((r) => ({ id: r.id, low: r.low, high: r.high })),
    expected: [
      '+I a 10 10',
      '+I b 30.5 30.5',
      '-U a 10 10',
      '+U a 10 20',
      '-U a 10 20',
      '+U a 10 45',
      '-U a 10 45',
      '+U a 5 45',
    ],
  },
  {
    name: 'a table aggregate',
    sql: "SELECT id, top2(temp) AS (t, place) FROM readings WHERE id = 'a' AND temp > 5 GROUP BY id",
    strings: (t) =>
      t
        .where("id = 'a' && temp > 5")
        .groupBy('id')
        .flatAggregate('top2(temp) as (t, place)')
        .select('id, t, place'),
    typed: (t) =>
      t
        .where((r) => r.id.eq('a').and(r.temp.gt(5)))
        .groupBy((r) => r.id)
        .flatAggregate((r) => call(Top2, r.temp))
        .select((r) => ({ id: r.id, t: r.temp, place: r.place })),
    expected: [
      '+I a 10 1',
      '-D a 10 1',
      '+I a 20 1',
      '+I a 10 2',
      '-D a 20 1',
      '-D a 10 2',
      '+I a 45 1',
      '+I a 20 2',
    ],
  },
];

const OTHERS: Case[] = [
  {
    name: 'an outer lateral join',
    sql: "SELECT temp, ten FROM readings LEFT JOIN LATERAL TABLE(tens(temp)) ON TRUE WHERE id = 'b'",
    strings: (t) => t.leftOuterJoinLateral('tens(temp)').where("id = 'b'").select('temp, ten'),
    typed: (t) =>
      t
        .leftOuterJoinLateral((r) => call(tens, r.temp))
        .where((r) => r.id.eq('b'))
        .select((r) => ({ temp: r.temp, ten: r.ten })),
    expected: ['+I 30.5 30', '+I null null'],
  },
  {
    name: 'flatMap',
    sql: 'SELECT s.* FROM readings, LATERAL TABLE(tens(temp)) AS s',
    strings: (t) => t.flatMap('temp.tens'),
    typed: (t) => t.flatMap((r) => call(tens, r.temp)),
    expected: ['+I 30 true', '+I 30 true', '+I 40 false'],
  },
  {
    name: 'a table aggregate in a window',
    sql: `SELECT TUMBLE_END(ts, INTERVAL '20' SECOND) AS e, top2(temp) FROM readings GROUP BY TUMBLE(ts, INTERVAL '20' SECOND)`,
    strings: (t) =>
      t
        .window(Tumble.over('20.seconds').on('ts').as('w'))
        .groupBy('w')
        .flatAggregate('top2(temp)')
        .select('w.end as e, temp, place'),
    typed: (t) =>
      t
        .window(Tumble.over('20 s').on('ts').as('w'))
        .groupBy((r) => r.w)
        .flatAggregate((r) => call(Top2, r.temp))
        .select((r) => ({ e: r.w.end(), temp: r.temp, place: r.place })),
    expected: ['+I 20s 45 1', '+I 20s 30.5 2', '+I 40s 5 1'],
  },
  {
    name: 'an aggregate without merge in a session',
    sql: `SELECT SESSION_END(ts, INTERVAL '6' SECOND) AS e, spread(temp).high AS high FROM readings GROUP BY SESSION(ts, INTERVAL '6' SECOND)`,
    strings: (t) =>
      t
        .window(Session.withGap('6.seconds').on('ts').as('w'))
        .groupBy('w')
        .select('w.end as e, spread(temp).high as high'),
    typed: (t) =>
      t
        .window(Session.withGap('6 s').on('ts').as('w'))
        .groupBy((r) => r.w)
        .aggregate((r) => call(Range, r.temp))
        .select((r) => ({ e: r.w.end(), high: r.high })),
    expected: ['+I 19s 45', '+I 37s 5'],
  },
  {
    name: 'a sliding count of rows',
    sql: 'SELECT SUM(temp) AS s FROM readings GROUP BY HOP(pt, 2, 3)',
    strings: (t) =>
      t.window(Slide.over(' 3.rows').every('2.rows ').on('pt').as('w')).groupBy('w').select('temp.sum as s'),
    typed: (t) =>
      t
        .window(Slide.over('3.rows').every('2.rows').on('pt').as('w'))
        .groupBy((r) => r.w)
        .select((r) => ({ s: r.temp.sum() })),
    expected: ['+I 60.5', '+I 65'],
  },
];

test.each([...KINDS, ...OTHERS])('$name: SQL, strings and callbacks give one changelog', async (given) => {
  const { env, readings } = sensors();
  register(env);
  const fromSql = env.sqlQuery(given.sql);
  for (const table of [fromSql, given.strings(readings), given.typed(readings)]) {
    expect(await changes(env, table)).toEqual(given.expected);
    expect(table.getSchema()).toEqual(fromSql.getSchema());
  }
});

describe('a restore', () => {
  test.each(KINDS)('$name goes on from a savepoint in a new environment', async ({ strings, expected }) => {
    const work = new Workspace();
    const start = (end: number, fromSavepoint?: string) => {
      async function* rows(skip: number) {
        yield* READINGS.slice(skip, end);
        if (end < READINGS.length) await new Promise(() => undefined);
      }
      const env = TableEnvironment.create();
      register(env);
      strings(env.fromValues(rows, COLUMNS)).print();
      return env.executeAsync({ fromSavepoint });
    };
    const output = captureOutput();
    const first = start(3);
    await vi.waitFor(() => expect(first.metrics().read).toBe(3), 30_000);
    const second = start(READINGS.length, await first.stop({ savepoint: work.path('savepoints') }));
    expect((await second.finished).metrics.read).toBe(3);
    expect(output.text.replace(/\.0\b|[,\]]/g, '').replaceAll('[', ' ')).toBe(`${expected.join('\n')}\n`);
  });

  test('toArray has each row once, though the job restarts', async () => {
    const execution = StreamExecutionEnvironment.getExecutionEnvironment()
      .setStateBackend(new FsStateBackend(new Workspace().path('state')))
      .setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 0))
      .enableCheckpointing(1);
    let hasFailed = false;
    const flaky = scalarFunction({ args: ['INT'], returns: 'INT' }, (n) => {
      if (n !== 20_000 || hasFailed) return n;
      hasFailed = true;
      throw new Error('once');
    });
    const numbers = Array.from({ length: 30_000 }, (_, n) => n);
    const rows = await StreamTableEnvironment.create(execution)
      .fromValues(numbers)
      .map((r) => call(flaky, r.f0))
      .toArray();
    expect(hasFailed).toBe(true);
    expect(rows.map(({ f0 }) => f0)).toEqual(numbers);
  });
});

test('mistakes with functions are refused at the call', () => {
  const { env, readings } = sensors();
  register(env);
  expect(() => readings.joinLateral('shout(id)')).toThrow('`shout` is not a table function');
  expect(() => readings.joinLateral('tens(temp) as (id, x)')).toThrow('both sides of the join have `id`');
  expect(() => readings.joinLateral('tens(temp, 1)')).toThrow('`tens` cannot take (DOUBLE, INT)');
  expect(() => readings.groupBy('id').aggregate('shout(id)')).toThrow(
    'aggregate needs a call of an aggregate function',
  );
  expect(() => readings.groupBy('id').aggregate('top2(temp)')).toThrow('use flatAggregate');
  expect(() => readings.groupBy('id').flatAggregate('spread(temp)')).toThrow('use aggregate');
  expect(() => readings.groupBy('id').flatAggregate('top2(temp) as x')).toThrow('1 name given for 2 columns');
  expect(() => env.createTemporaryFunction('f', () => 1)).toThrow('`f` does not declare its SQL types');
});

test('a function of one value gives the column f0', async () => {
  const twice = tableFunction({ args: ['INT'], returns: 'INT' }, (n) => [n, n]);
  const count = aggregateFunction(
    { args: ['INT'], returns: 'INT' },
    { createAccumulator: () => 0, accumulate: (n) => n + 1, getValue: (n) => n },
  );
  const table = TableEnvironment.create()
    .fromValues([{ n: 1 }])
    .joinLateral((r) => call(twice, r.n));
  expect(await table.toArray()).toEqual([
    { n: 1, f0: 1 },
    { n: 1, f0: 1 },
  ]);
  expect(
    await table
      .aggregate((r) => call(count, r.f0))
      .select('*')
      .toArray(),
  ).toEqual([{ f0: 2 }]);
});

describe('batch mode', () => {
  test('emits only final rows, and none is late', async () => {
    const env = TableEnvironment.create(EnvironmentSettings.inBatchMode());
    async function* backwards() {
      yield* READINGS.toReversed();
    }
    const readings = env.fromValues(backwards(), COLUMNS);
    const windows = readings
      .window(Tumble.over('20.seconds').on('ts').as('w'))
      .groupBy('w')
      .select('id.count as n');
    expect(await env.toAppendStream(windows.select('n.sum as total')).toArray()).toEqual([{ total: 6 }]);
  });

  test('refuses unbounded input', async () => {
    const env = TableEnvironment.create(
      EnvironmentSettings.newInstance().useBlinkPlanner().inBatchMode().build(),
    );
    await env.executeSql("CREATE TABLE numbers (n INT) WITH ('connector' = 'datagen')");
    expect(() => env.toAppendStream(env.from('numbers'))).toThrow('batch mode cannot read `numbers`');
  });
});
