// Each sensor's average in every ten minutes.
import { TableEnvironment, Tumble } from 'weir';
import { readingsIn } from './readings.ts';

const env = TableEnvironment.create();
const averages = readingsIn(env)
  .window(Tumble.over('10.minutes').on('rt').as('w'))
  .groupBy('id, w')
  .select('id, w.end, temp.avg');

env.toAppendStream(averages).print();
await env.execute();
