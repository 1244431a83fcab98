// Compiled, never run. Each `@ts-expect-error` fails the compilation unless its line has an error.
import { expectTypeOf } from 'vitest';
import {
  $,
  type AnyRow,
  call,
  type DataStream,
  DataTypes,
  type DecimalText,
  type RowOf,
  scalarFunction,
  Schema,
  type Table,
  tableFunction,
  TableEnvironment,
  Tumble,
  type ValueOf,
} from 'weir';

declare function rowOf<Row extends object>(table: Table<Row>): Row;

const env = TableEnvironment.create();
type Reading = { id: string; ts: Date; temp: number };
const readings = env.from<Reading>('readings');

// Types are read from SQL.
expectTypeOf<ValueOf<'decimal(5, 2)'>>().toEqualTypeOf<string>();
expectTypeOf<ValueOf<'MAP<STRING, ARRAY<INT>>'>>().toEqualTypeOf<Map<string, number[]>>();
expectTypeOf<ValueOf<'ROW<word STRING, at ROW<x DECIMAL(3, 1), y INT>>'>>().toEqualTypeOf<{
  word: string;
  at: { x: string; y: number };
}>();
expectTypeOf<
  RowOf<`id STRING NOT NULL,
    price DECIMAL(5, 2), tags ARRAY<STRING NOT NULL> NOT NULL,
    cheap AS price < 5, ts TIMESTAMP(3),
    WATERMARK FOR ts AS ts, PRIMARY KEY (id, ts) NOT ENFORCED`>
>().toEqualTypeOf<{
  id: string;
  price: DecimalText | null;
  tags: string[];
  cheap: unknown;
  ts: Date | null;
}>();

// Every way of declaring columns gives a row type.
expectTypeOf(rowOf(env.fromValues([{ id: 'a', n: 1 }]))).toEqualTypeOf<{ id: string; n: number }>();
expectTypeOf(rowOf(env.fromValues(['a']))).toEqualTypeOf<{ f0: string }>();
type Declared = { n: number | null };
expectTypeOf(rowOf(env.fromValues([], 'n INT'))).toEqualTypeOf<Declared>();
expectTypeOf(rowOf(env.fromValues([], { n: DataTypes.INT() }))).toEqualTypeOf<Declared>();
expectTypeOf(rowOf(env.fromValues([], new Schema().field('n', 'INT')))).toEqualTypeOf<Declared>();
expectTypeOf(
  rowOf(env.fromValues(DataTypes.ROW(DataTypes.FIELD('n', DataTypes.INT())), [])),
).toEqualTypeOf<Declared>();

// A row type is inferred through a whole chain.
const label = scalarFunction({ args: [DataTypes.DOUBLE()], returns: 'STRING' }, (temp) => temp.toFixed(1));
const summary = readings
  .where((r) => r.temp.gt(30).and(r.id.like('s%')))
  .addColumns((r) => ({ twice: r.temp.times(2) }))
  .renameColumns((r) => ({ sensor: r.id }))
  .dropColumns((r) => r.temp)
  .window(Tumble.over('1.minutes').on('ts').as('w'))
  .groupBy((r) => [r.sensor, r.w])
  .select((r) => ({ sensor: r.sensor, end: r.w.end(), n: r.sensor.count(), mean: r.twice.avg() }))
  .addColumns((r) => ({ text: r.n.cast('STRING'), label: call(label, r.mean) }));
type Summary = {
  sensor: string;
  end: Date;
  n: number;
  mean: number | null;
  text: string;
  label: string | null;
};
expectTypeOf(rowOf(summary)).toEqualTypeOf<Summary>();
expectTypeOf(summary.toArray()).toEqualTypeOf<Promise<Summary[]>>();
expectTypeOf(env.toRetractStream(summary)).toEqualTypeOf<DataStream<[isAdd: boolean, row: Summary]>>();
expectTypeOf(readings.toArray({ lossless: true })).resolves.toEqualTypeOf<
  { id: string; ts: string; temp: number | bigint }[]
>();
expectTypeOf(rowOf(readings.dropColumns('ts', 'temp'))).toEqualTypeOf<{ id: string }>();
expectTypeOf(rowOf(readings.select((r) => ({ ...r, temp: r.id })))).toEqualTypeOf<{
  id: string;
  ts: Date;
  temp: string;
}>();

const split = tableFunction(
  { args: ['STRING'], returns: DataTypes.ROW(DataTypes.FIELD('word', 'STRING NOT NULL')) },
  (text) => [{ word: text }],
);
const ids = readings.select((r) => ({ id: r.id }));
expectTypeOf(rowOf(ids.joinLateral((r) => call(split, r.id)))).toEqualTypeOf<{ id: string; word: string }>();
expectTypeOf(rowOf(ids.leftOuterJoinLateral((r) => call(split, r.id)))).toEqualTypeOf<{
  id: string;
  word: string | null;
}>();
expectTypeOf(rowOf(ids.flatMap((r) => call(label, r.id).as('text')))).toEqualTypeOf<{
  text: string | null;
}>();
const rooms = env.fromValues([{ sensor: 'a', floor: 1 }]);
expectTypeOf(rowOf(ids.leftOuterJoin(rooms, (r) => r.id.eq(r.sensor)))).toEqualTypeOf<{
  id: string;
  sensor: string | null;
  floor: number | null;
}>();

// A string keeps the row type where it cannot change it. Elsewhere the type is unknown, or is stated.
expectTypeOf(rowOf(readings.where('temp > 1').distinct())).toEqualTypeOf<Reading>();
expectTypeOf(rowOf(readings.select('id'))).toEqualTypeOf<AnyRow>();
expectTypeOf(rowOf(readings.select<{ id: string }>('id'))).toEqualTypeOf<{ id: string }>();

// Unknown columns allow every method, and fit beside known ones.
const untyped: Table = env.from('readings').where((r) => r.temp.gt(30).and(r.id.upperCase().eq(r.other)));
untyped
  .window(Tumble.over(1).on('any').as('w'))
  .groupBy((r) => [r.id, r.w])
  .select((r) => ({ e: r.w.end(), s: r.x.plus(1).sum() }));
readings.where((r) => r.temp.gt($('limit')));
export const widened: Table = readings;

// @ts-expect-error a misspelt column
readings.select((r) => ({ t: r.tmep }));
// @ts-expect-error a column that was dropped
summary.where((r) => r.temp.gt(1));
// @ts-expect-error a column under its old name
readings.renameColumns((r) => ({ sensor: r.id })).select((r) => ({ id: r.id }));
// @ts-expect-error a misspelt time column
readings.window(Tumble.over('1.minutes').on('tz').as('w'));
// @ts-expect-error another window's alias
readings.window(Tumble.over('1.minutes').on('ts').as('w')).groupBy((r) => r.v);
// @ts-expect-error a number against text
readings.where((r) => r.temp.gt('warm'));
// @ts-expect-error text against a number's column
readings.where((r) => r.id.eq(r.temp));
// @ts-expect-error the average of text
readings.select((r) => ({ mean: r.id.avg() }));
// @ts-expect-error a number as a condition
readings.where((r) => r.temp);
// @ts-expect-error JavaScript's comparison in place of SQL's
readings.where((r) => r.temp !== null);
// @ts-expect-error a field that the result lacks
void (await summary.toArray())[0].temp;
// @ts-expect-error a UDF that returns the wrong type
scalarFunction({ args: ['DOUBLE'], returns: 'INT' }, (temp) => temp.toFixed());
