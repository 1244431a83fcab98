// The average of every two readings of a sensor.
import { TableEnvironment, Tumble } from 'weir';
import { readingsIn } from './readings.ts';

const env = TableEnvironment.create();
const pairs = readingsIn(env)
  .window(Tumble.over('2.rows').on('pt').as('w'))
  .groupBy('id, w')
  .select('id, temp.avg');

env.toAppendStream(pairs).print();
await env.execute();
