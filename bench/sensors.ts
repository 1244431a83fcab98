import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Benchmark,
  describeUsage,
  inScratchFolder,
  interleaved,
  type Log,
  measureNode,
  median,
  summarise,
  timeNode,
  WEIR,
} from './measure.ts';
import { checkSameAverages, duckdbStatement, weirScript, writeReadings } from './sensor-job.ts';

const DUCKDB = join(import.meta.dirname, 'duckdb.js');
const UDF = join(import.meta.dirname, '..', 'examples', 'sensors', 'udf.ts');

/** A filter and a tumbling average from CSV to CSV, beside DuckDB on one thread; what a UDF adds; and the time to start. */
export const sensors: Benchmark = {
  options: { rows: { type: 'string', default: '5000000' } },
  run: (options, log) =>
    inScratchFolder(async (folder) => ({
      ...throughput(folder, Number(options.rows), log),
      udf: udfCost(folder, Number(options.rows), log),
      startUp: startUp(folder, log),
    })),
};

function throughput(folder: string, rows: number, log: Log): object {
  const [input, ours, theirs] = ['readings.csv', 'weir.csv', 'duckdb.csv'].map((name) => join(folder, name));
  const runWeir = (): ReturnType<typeof measureNode> =>
    measureNode([WEIR, 'run', '-e', weirScript(input, ours)]);
  const [quotedInput, fromQuoted] = ['quoted.csv', 'weir-quoted.csv'].map((name) => join(folder, name));
  writeReadings(input, rows);
  writeReadings(quotedInput, rows, { quote: '"' });
  const runs = interleaved(7, {
    weir: runWeir,
    quoted: () => measureNode([WEIR, 'run', '-e', weirScript(quotedInput, fromQuoted)]),
    duckdb: () => measureNode([DUCKDB, duckdbStatement(input, theirs)]),
  });
  const [weir, duckdb] = [summarise(runs.weir), summarise(runs.duckdb)];
  log(`${rows} rows, giving the same ${checkSameAverages(ours, theirs)} averages (median of 7):`);
  log(describeUsage('Weir', weir));
  log(describeUsage('DuckDB, one thread', duckdb));
  log(`  Weir takes ${(weir.wallSeconds / duckdb.wallSeconds).toFixed(2)}× DuckDB's wall time`);
  const quoted = summarise(runs.quoted);
  checkSameAverages(ours, fromQuoted);
  log(describeUsage('Weir, every field quoted', quoted));
  log(`  the quoted file takes ${(quoted.wallSeconds / weir.wallSeconds).toFixed(2)}× as long`);

  writeReadings(input, rows * 10);
  const tenfold = runWeir();
  log(`${rows * 10} rows (one run):`);
  log(describeUsage('Weir', tenfold));
  return { rows, weir, duckdb, quoted, tenfold };
}

/** The whole process is timed, so compiling the UDF's file counts against it. */
function udfCost(folder: string, rows: number, log: Log): object {
  const [input, output, inline] = ['readings.csv', 'udf.csv', 'inline.csv'].map((name) => join(folder, name));
  const runWeir = (...args: string[]): ReturnType<typeof measureNode> =>
    measureNode([WEIR, 'run', '-e', ...args]);
  writeReadings(input, rows);
  const runs = interleaved(7, {
    plain: () => runWeir(weirScript(input, output)),
    withUdf: () => runWeir(weirScript(input, output, 'fahrenheit(temperature)'), '--udf', UDF),
  });
  runWeir(weirScript(input, inline, 'temperature * 1.8e0 + 32'));
  checkSameAverages(output, inline);

  const [plain, withUdf] = [summarise(runs.plain), summarise(runs.withUdf)];
  const added = withUdf.wallSeconds / plain.wallSeconds - 1;
  log(`${rows} rows, averaging a numeric UDF of each (median of 7):`);
  log(describeUsage('Weir', plain));
  log(describeUsage('Weir with a TypeScript UDF', withUdf));
  log(`  the UDF adds ${(added * 100).toFixed(1)}% to the wall time`);
  return { plain, withUdf, added };
}

function startUp(folder: string, log: Log): object {
  const [input, output, plain, withUdf] = ['ten.csv', 'out.csv', 'plain.sql', 'udf.sql'].map((name) =>
    join(folder, name),
  );
  writeReadings(input, 10);
  writeFileSync(plain, weirScript(input, output));
  writeFileSync(withUdf, weirScript(input, output, 'fahrenheit(temperature)'));
  const runs = interleaved(31, {
    node: () => timeNode(['-e', '0']).wallSeconds,
    script: () => timeNode([WEIR, 'run', plain]).wallSeconds,
    udf: () => timeNode([WEIR, 'run', withUdf, '--udf', UDF]).wallSeconds,
  });
  const [node, script, udf] = [runs.node, runs.script, runs.udf].map(median);
  const describe = (name: string, seconds: number): string =>
    `  ${name.padEnd(28)} ${(seconds * 1000).toFixed(0).padStart(6)} ms ${(seconds / node).toFixed(2).padStart(6)}×`;
  log('Ten rows (median of 31):');
  log(describe('node -e 0', node));
  log(describe('Weir', script));
  log(describe('Weir with a TypeScript UDF', udf));
  return { nodeSeconds: node, scriptSeconds: script, udfSeconds: udf };
}
