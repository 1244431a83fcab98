// An aggregate function: each sensor's average, updated by every reading.
import { AggregateFunction, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

interface Total {
  sum: number;
  count: number;
}

class AvgTemp extends AggregateFunction<Total> {
  resultType = 'DOUBLE';

  createAccumulator(): Total {
    return { sum: 0, count: 0 };
  }

  accumulate(total: Total, temp: number): void {
    total.sum += temp;
    total.count++;
  }

  getValue({ sum, count }: Total): number {
    return sum / count;
  }
}

const env = TableEnvironment.create();
env.createTemporaryFunction('avgTemp', AvgTemp);

const averages = readingsIn(env).groupBy('id').aggregate('avgTemp(temp) as avgtemp').select('id, avgtemp');
env.toRetractStream(averages).print('average');
await env.execute();
