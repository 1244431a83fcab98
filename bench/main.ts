import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { dashboard } from './dashboard.ts';
import { hopping } from './hopping.ts';
import { hotKey } from './hot-key.ts';
import { kafka } from './kafka.ts';
import type { Benchmark } from './measure.ts';
import { nexmark } from './nexmark.ts';
import { prompt } from './prompt.ts';
import { sensors } from './sensors.ts';
import { state } from './state.ts';
import { threads } from './threads.ts';

const BENCHMARKS: Record<string, Benchmark | undefined> = {
  dashboard,
  hopping,
  'hot-key': hotKey,
  kafka,
  nexmark,
  prompt,
  sensors,
  state,
  threads,
};

const [name, ...rest] = process.argv.slice(2);
const benchmark = BENCHMARKS[name];
if (benchmark === undefined) {
  console.error(`usage: npm run bench -- ${Object.keys(BENCHMARKS).join('|')} [--json]`);
  process.exit(2);
}

const { values } = parseArgs({ args: rest, options: { json: { type: 'boolean' }, ...benchmark.options } });
const { json, ...options } = values;
const log = json === true ? console.error : console.log;
log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}`);
const figures = await benchmark.run(options, log);
if (json === true) console.log(JSON.stringify(figures));
