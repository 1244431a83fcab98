import {
  type DataStream,
  EventTimeSessionWindows,
  StreamExecutionEnvironment,
  WatermarkStrategy,
} from '../../src/index.ts';

/** The job whose savepoint, after the seconds 1 and 2, is test/fixtures/checkpoint-1-stream. */
export function sampleJob(secondsAfter: (skip: number) => AsyncIterable<number> | number[]) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const timed = WatermarkStrategy.forMonotonousTimestamps<number>().withTimestampAssigner(
    (second) => second * 1000,
  );
  const keyed = env
    .fromCollection(secondsAfter)
    .assignTimestampsAndWatermarks(timed)
    .keyBy(() => ({ id: 'a' }));
  const results: unknown[] = [];
  const streams: DataStream<unknown>[] = [
    keyed
      .window(EventTimeSessionWindows.withGap('5 s'))
      .process((key, _context, all, out) => out.collect([key, all])),
    keyed.process((second, context, out) => {
      const seen = context.getMapState<number, Date>('seen');
      seen.put(second, new Date(second));
      out.collect(seen.entries());
    }),
  ];
  streams[0].union(streams[1]).addSink((result) => results.push(result));
  return { env, results };
}
