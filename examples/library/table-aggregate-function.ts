// A table aggregate, in its short form and with typed callbacks: each sensor's two highest readings.
import { call, tableAggregateFunction, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

const top2 = tableAggregateFunction(
  { args: ['DOUBLE'], returns: 'ROW<temp DOUBLE, place INT>' },
  {
    createAccumulator: (): number[] => [],
    accumulate(top, temp) {
      top.push(temp);
      top.sort((a, b) => b - a).splice(2);
    },
    emitValue(top, out) {
      top.forEach((temp, index) => out.collect({ temp, place: index + 1 }));
    },
  },
);

const env = TableEnvironment.create();
const highest = readingsIn(env)
  .groupBy((r) => r.id)
  .flatAggregate((r) => call(top2, r.temp))
  .select((r) => ({ id: r.id, temp: r.temp, place: r.place }));

for (const { id, temp, place } of await highest.toArray()) console.log(id, place, temp);
