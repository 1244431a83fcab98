import { join } from 'node:path';
import {
  type Benchmark,
  describeUsage,
  inScratchFolder,
  interleaved,
  measureNode,
  summarise,
  WEIR,
} from './measure.ts';
import { readingsTable, writeReadings } from './sensor-job.ts';

/** Few sensors that report often, so that either window has little output beside its input. */
const SHAPE = { sensors: 10, rowsPerSecond: 1000 };

/** A window of an hour that hops by a second, and so holds each row 3,600 times, beside one that tumbles. */
export const hopping: Benchmark = {
  options: { rows: { type: 'string', default: '5000000' } },
  run: (options, log) =>
    inScratchFolder((folder) => {
      const input = join(folder, 'readings.csv');
      const run = (window: string, lengths: string): ReturnType<typeof measureNode> =>
        measureNode([
          ...[WEIR, 'run', '-e'],
          `${readingsTable(input)}
           CREATE TABLE averages WITH ('connector' = 'blackhole') AS
           SELECT id, window_end, AVG(temperature) AS temperature
           FROM TABLE(${window}(TABLE readings, DESCRIPTOR(rt), ${lengths}))
           GROUP BY id, window_start, window_end`,
        ]);
      writeReadings(input, Number(options.rows), SHAPE);
      const runs = interleaved(7, {
        tumble: () => run('TUMBLE', "INTERVAL '1' HOUR"),
        hop: () => run('HOP', "INTERVAL '1' SECOND, INTERVAL '1' HOUR"),
      });
      const [tumble, hop] = [summarise(runs.tumble), summarise(runs.hop)];
      const ratio = hop.wallSeconds / tumble.wallSeconds;
      log(`${String(options.rows)} rows of ${SHAPE.sensors} sensors (median of 7):`);
      log(describeUsage('TUMBLE, 1 h', tumble));
      log(describeUsage('HOP, 1 h by 1 s', hop));
      log(`  the hopping window takes ${ratio.toFixed(2)}× as long`);
      return Promise.resolve({ tumble, hop, ratio });
    }),
};
