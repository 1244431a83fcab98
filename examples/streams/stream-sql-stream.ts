// Parses lines in code, sums them by window in SQL, and keeps a running total in code, under one checkpoint.
// Its arguments are a file of `shop second cents` lines, a file to write, and a folder for checkpoints.
import { StreamExecutionEnvironment, StreamTableEnvironment, WatermarkStrategy } from 'weir';

interface Sale {
  shop: string;
  second: number;
  cents: number;
}

const [input, output, checkpoints] = process.argv.slice(2);
const env = StreamExecutionEnvironment.getExecutionEnvironment({
  'execution.checkpointing.dir': checkpoints,
});
const tables = StreamTableEnvironment.create(env.enableCheckpointing('20 ms'));

const sales = env
  .readTextFile(input)
  .map((line): Sale => {
    const [shop, second, cents] = line.split(' ');
    return { shop, second: Number(second), cents: Number(cents) };
  })
  .assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness<Sale>('1 s').withTimestampAssigner(
      ({ second }) => second * 1000,
    ),
  )
  .returns('shop STRING, cents BIGINT');
tables.createTemporaryView('sales', tables.fromDataStream(sales, 'shop, cents, rt.rowtime'));

const perMinute = tables.sqlQuery<{ shop: string; cents: number }>(
  "SELECT shop, SUM(cents) AS cents FROM sales GROUP BY shop, TUMBLE(rt, INTERVAL '1' MINUTE)",
);

tables
  .toAppendStream(perMinute)
  .keyBy(({ shop }) => shop)
  .sum('cents')
  .map(({ shop, cents }) => `${shop} ${cents}`)
  .writeAsText(output);

await env.execute({ name: 'totals', resume: true });
