// Averages every two values of a key.
import { type Collector, type RuntimeContext, StreamExecutionEnvironment, type ValueState } from 'weir';

type Pair = [key: number, value: number];

class AverageOfTwo {
  private earlier?: ValueState<number>;

  open(context: RuntimeContext): void {
    this.earlier = context.getState('earlier value');
  }

  flatMap([key, value]: Pair, out: Collector<Pair>): void {
    const earlier = this.earlier?.value();
    if (earlier === undefined) return this.earlier?.update(value);
    out.collect([key, Math.trunc((earlier + value) / 2)]);
    this.earlier?.clear();
  }
}

const env = StreamExecutionEnvironment.getExecutionEnvironment();
env
  .fromElements<Pair>([1, 3], [1, 5], [1, 7], [1, 4], [1, 2])
  .keyBy(([key]) => key)
  .flatMap(new AverageOfTwo())
  .print();
await env.execute();
