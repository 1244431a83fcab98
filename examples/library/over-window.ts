// Each reading, beside the average of it and the one before.
import { Over, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

const env = TableEnvironment.create();
const smoothed = readingsIn(env)
  .window(Over.partitionBy('id').orderBy('rt').preceding('1.rows').as('w'))
  .select('id, temp, temp.avg over w');

env.toAppendStream(smoothed).print();
await env.execute();
