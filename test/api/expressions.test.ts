import { describe, expect, test } from 'vitest';
import { $, call, lit, scalarFunction, sql, TableEnvironment, Tumble } from '../../src/index.ts';
import { changes, sensors, START } from './support.ts';

function oneRow() {
  const env = TableEnvironment.create({ 'table.local-time-zone': 'Asia/Tokyo' });
  const row = {
    n: 7,
    s: ' Ab ',
    none: null,
    ts: new Date(START),
    price: '1.10',
    r: { count: 3, x: 'y' },
    list: [4, 5],
  };
  const columns =
    'n INT, s STRING, none INT, ts TIMESTAMP(3), price DECIMAL(5, 2), r ROW<count INT, x STRING>, list ARRAY<INT>';
  return env.fromValues([row], columns);
}

describe('string expressions', () => {
  test.each([
    ['n === 7', true],
    ['n == 7 && !(n !== 7)', true],
    ['n != 7 || n >= 7', true],
    ["n BETWEEN 1 AND 7 AND s LIKE '%b%' AND none IS NULL", true],
    ['n.between(8, 9)', false],
    ['n.in(1, 7)', true],
    ['none.isNotNull', false],
    ['(n > 5).?("it\'s ""big""", \'small\')', 'it\'s "big"'],
    ["'a.b && c'.upperCase()", 'A.B && C'],
    ['s.trim.charLength', 2],
    ["(s.trim + '_' + (n + 1)).upperCase", 'AB_8'],
    ['n.cast(LONG) * 1000000000', 7e9],
    ['s.substring(2, 1)', 'A'],
    ['n.cast(DOUBLE) / 2', 3.5],
    ['n * 1000000000L', 7e9],
    ['1.5e1 + .5', 15.5],
    ['-n.abs', -7],
    ['r.count', 3],
    ['r.x.upperCase', 'Y'],
    ['r.get(1)', 'y'],
    ['list.at(2) + list[1]', 9],
    ['ts + 90.minutes', new Date(START + 5_400_000)],
    ['(ts + 90.minutes).floor(HOUR).extract(HOUR)', 1],
    ["dateFormat(ts, 'yyyy')", '2024'],
    ["CASE WHEN n > 1 THEN 'x' END", 'x'],
  ])('%s', async (text, value) => {
    expect(await oneRow().select(`${text} as v`).toArray()).toEqual([{ v: value }]);
  });

  test('SQL keywords are plain names', async () => {
    const row = { timestamp: 1, from: 2, select: 3, order: 4, case: 5, table: 6, end: 7, all: 8 };
    const table = TableEnvironment.create().fromValues([row]);
    expect(await table.select(Object.keys(row).join(', ')).toArray()).toEqual([row]);
    const sums = table.where('select > from').select('timestamp as group, all * case as where');
    expect(await sums.toArray()).toEqual([{ group: 1, where: 40 }]);
  });

  test('they take bound values', async () => {
    expect(
      await oneRow()
        .select(sql`s.concat(${'\' || "'}) as v`)
        .toArray(),
    ).toEqual([{ v: ' Ab \' || "' }]);
  });

  test('rowtime and proctime declare time attributes', async () => {
    const env = TableEnvironment.create({ 'table.local-time-zone': 'UTC' });
    const table = env
      .fromValues([1000, 9999, 9999, 10_000].map((millis) => ({ rt: START + millis })))
      .select('rt.rowtime, pt.proctime');
    expect(table.getSchema().map(({ name, time }) => [name, time])).toEqual([
      ['rt', 'event'],
      ['pt', 'processing'],
    ]);
    const counts = table
      .window(Tumble.over('10.seconds').on('rt').as('w'))
      .groupBy('w')
      .select('w.rowtime, 1.count');
    expect(await changes(env, counts)).toEqual(['+I 9.999s 3', '+I 19.999s 1']);
  });
});

test('in callbacks, a constant is read as the column beside it is shown', async () => {
  const table = oneRow().select((r) => ({
    sameTime: r.ts.eq(new Date(START)),
    exact: r.price.times(1.1),
    samePrice: r.price.eq('1.1'),
    text: r.s.concat("'${env:HOME}"),
    typed: lit('2.5', 'DECIMAL(3, 2)'),
    choice: r.none.isNull().choose(r.r.get('x'), 'z'),
    constant: 1,
  }));
  expect(await table.toArray()).toEqual([
    {
      sameTime: true,
      exact: '1.210',
      samePrice: true,
      text: " Ab '${env:HOME}",
      typed: '2.50',
      choice: 'y',
      constant: 1,
    },
  ]);
});

test('columns are added, replaced, renamed and dropped', async () => {
  const table = TableEnvironment.create().fromValues([{ a: 1, b: 2, c: 3 }]);
  const byStrings = table
    .addColumns('a + b as d')
    .addOrReplaceColumns('a * 9 as a')
    .renameColumns('b as e')
    .dropColumns('c');
  const byCallbacks = table
    .addColumns((r) => ({ d: r.a.plus(r.b) }))
    .addOrReplaceColumns((r) => ({ a: r.a.times(9) }))
    .renameColumns((r) => ({ e: r.b }))
    .dropColumns((r) => r.c);
  for (const result of [byStrings, byCallbacks])
    expect(JSON.stringify(await result.toArray())).toBe('[{"a":9,"e":2,"d":3}]');
  expect(await table.as('x, y').select('*').toArray()).toEqual([{ x: 1, y: 2, c: 3 }]);
  expect(await table.select($('a').plus(1).as('x'), 'b').toArray()).toEqual([{ x: 2, b: 2 }]);
  expect(await table.select((r) => ({ ...r, a: 0 })).toArray()).toEqual([{ a: 0, b: 2, c: 3 }]);
});

test('map spreads a ROW, and a UDF need not be registered', async () => {
  const pair = scalarFunction({ args: ['INT'], returns: 'ROW<half INT, text STRING>' }, (n) => ({
    half: n / 2,
    text: `#${n}`,
  }));
  const table = TableEnvironment.create().fromValues([4]);
  expect(await table.map((r) => call(pair, r.f0)).toArray()).toEqual([{ half: 2, text: '#4' }]);
  expect(await table.map((r) => call(pair, r.f0).as('x', 'y')).toArray()).toEqual([{ x: 2, y: '#4' }]);
});

describe('mistakes are refused at the call', () => {
  const { env, readings } = sensors();
  const t = env.from('readings');
  const window = Tumble.over('1.minute').on('ts').as('w');

  test('with a caret and a suggestion', () => {
    expect(() => t.select('id, tmep.avg')).toThrow(
      [
        'unknown column `tmep`',
        ' --> <select>:1:5',
        '  |',
        '1 | id, tmep.avg',
        '  |     ^^^^',
        'help: did you mean `temp`?',
      ].join('\n'),
    );
  });

  test.each<[() => unknown, string | RegExp]>([
    [() => t.select((r) => ({ x: r.tmep })), 'did you mean `temp`?'],
    [() => t.select('temp.avgg'), /unknown function `avgg`[^]*did you mean `AVG`/],
    [() => t.select('id temp'), 'expected `,`, found `temp`'],
    [() => t.select('id as x, temp as x'), 'the name `x` is given twice'],
    [() => t.select('temp.desc'), '`.desc` does not belong here'],
    [() => t.where('temp'), 'WHERE needs a condition, not DOUBLE'],
    [() => t.where('temp > 1, temp < 2'), 'where takes one expression'],
    [() => t.where((() => false) as never), 'write r.temp.gt(30), not r.temp > 30'],
    [() => t.addColumns('1 as id'), 'the column `id` already exists'],
    [() => t.addColumns('temp.sum as s'), 'addColumns cannot take an aggregate'],
    [() => t.as('a, b, c, d, e'), '5 names given for 4 columns'],
    [() => t.groupBy('idd'), 'unknown column `idd`'],
    [() => t.groupBy('id').select('temp'), '`temp` is neither grouped nor aggregated'],
    [() => t.window(window).groupBy('id'), 'groupBy must include the window `w`'],
    [() => t.window(window).groupBy('w').select('w.ends'), 'did you mean `end`?'],
    [() => t.window(Tumble.over('1.fortnight').on('ts').as('w')), "'1.fortnight' is not a duration"],
    [
      () => t.window(Tumble.over(1).on('temp').as('w')).groupBy('w').select('1.count'),
      'a window needs a time attribute',
    ],
    [
      () => t.groupBy('id').select('id, ts.max as m').select('m.rowtime'),
      '`m` cannot become the event time here',
    ],
    [() => t.unionAll(t.select('id')), 'has 1 column, but the first has 4'],
    [() => t.join('readings' as never), "expected a Table, not 'readings'"],
    [() => t.insertInto(undefined as never), 'expected a name, not undefined'],
    [() => readings.union(sensors().readings), 'this table belongs to another environment'],
  ])('%s', (work, message) => expect(work).toThrow(message));
});
