// Every five minutes, each sensor's highest reading of the last ten.
import { Slide, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

const env = TableEnvironment.create();
const highest = readingsIn(env)
  .window(Slide.over('10.minutes').every('5.minutes').on('rt').as('w'))
  .groupBy('id, w')
  .select('id, w.end, temp.max');

env.toAppendStream(highest).print();
await env.execute();
