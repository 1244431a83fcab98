// Each sensor's runs of readings, which a pause of five minutes ends.
import { Session, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

const env = TableEnvironment.create();
const runs = readingsIn(env)
  .window(Session.withGap('5.minutes').on('rt').as('w'))
  .groupBy('id, w')
  .select('id, w.start, w.end, id.count');

env.toAppendStream(runs).print();
await env.execute();
