import { join } from 'node:path';
import {
  type Benchmark,
  describeUsage,
  inScratchFolder,
  interleaved,
  type Log,
  measureNode,
  summarise,
  type Usage,
  WEIR,
} from './measure.ts';
import { writeNexmark } from './nexmark/generator.ts';
import { measureWeir } from './nexmark/on-weir.ts';
import { Query } from './nexmark/queries.ts';
import { checkSameAverages, weirScript, writeReadings } from './sensor-job.ts';

/** `-p 2` beside `-p 1`, on the sensors job and on Nexmark queries. */
export const threads: Benchmark = {
  options: {
    rows: { type: 'string', default: '5000000' },
    queries: { type: 'string', default: 'q0,q5,q17,q21' },
    runs: { type: 'string', default: '5' },
  },
  run: (options, log) =>
    inScratchFolder((folder) => {
      const [rows, runs] = [Number(options.rows), Number(options.runs)];
      const [input, ...outputs] = ['readings.csv', '1.csv', '2.csv'].map((name) => join(folder, name));
      writeReadings(input, rows);
      writeNexmark(folder, { events: rows });
      log(`${rows} rows or events (median of ${runs}):`);

      const sensors = compare('sensors', runs, log, (count) =>
        measureNode([WEIR, 'run', '-e', weirScript(input, outputs[count - 1]), '-p', String(count)]),
      );
      checkSameAverages(outputs[0], outputs[1]);
      const queries = String(options.queries)
        .split(',')
        .map((name) =>
          compare(name, runs, log, (count) => measureWeir(new Query(name, folder), ['-p', String(count)])),
        );
      return Promise.resolve({ rows, jobs: [sensors, ...queries] });
    }),
};

function compare(name: string, runs: number, log: Log, run: (threads: number) => Usage): object {
  const measured = interleaved(runs, { one: () => run(1), two: () => run(2) });
  const [one, two] = [summarise(measured.one), summarise(measured.two)];
  const speedUp = one.wallSeconds / two.wallSeconds;
  log(describeUsage(`${name}, -p 1`, one));
  log(`${describeUsage(`${name}, -p 2`, two)}  ${speedUp.toFixed(2)}× as fast`);
  return { name, one, two, speedUp };
}
