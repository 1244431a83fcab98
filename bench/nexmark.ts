import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Benchmark, inScratchFolder, type Log, type Usage } from './measure.ts';
import { checkAgreement, NOT_COMPARABLE } from './nexmark/agreement.ts';
import { ratioChart } from './nexmark/chart.ts';
import { type NexmarkSize, writeNexmark } from './nexmark/generator.ts';
import { type FlinkUsage, withFlink } from './nexmark/on-flink.ts';
import { measureWeir } from './nexmark/on-weir.ts';
import { QUERIES, Query, WEIR_ONLY } from './nexmark/queries.ts';

const FULL_SIZE = 5_000_000;
const WARM_UP_SIZE = 500_000;
/** A hundred seconds of events, no two at the same time, so that no tie decides a result. */
const CHECKED_SIZE = { events: 50_000, eventsPerSecond: 500 };
const CHART = join(import.meta.dirname, '..', 'docs', 'nexmark.svg');

interface Comparison {
  readonly name: string;
  readonly weir: Usage;
  readonly flink: FlinkUsage;
}

/** Nexmark on Weir and on Flink. A run of every query at full size redraws the README's chart. */
export const nexmark: Benchmark = {
  options: {
    events: { type: 'string', default: String(FULL_SIZE) },
    queries: { type: 'string', default: QUERIES.join() },
  },
  run: (options, log) =>
    inScratchFolder(async (folder) => {
      const events = Number(options.events);
      const names = String(options.queries).split(',');
      const shared = names.filter((name) => name !== WEIR_ONLY);
      await check(shared, generate(folder, 'checked', CHECKED_SIZE), log);

      const data = generate(folder, 'timed', { events });
      const warmUp = generate(folder, 'warm-up', { events: Math.min(events, WARM_UP_SIZE) });
      log(`${events} events: CPU seconds, wall seconds and peak megabytes of Weir, then of Flink`);
      const comparisons: Comparison[] = [];
      for (const name of names) {
        const query = new Query(name, data);
        const weir = measureWeir(query);
        const flink = shared.includes(name)
          ? await withFlink((jvm) => jvm.measure(query, new Query(name, warmUp)))
          : undefined;
        log(describe(name, weir, flink));
        if (flink !== undefined) comparisons.push({ name, weir, flink });
      }
      return conclude(comparisons, events, log);
    }),
};

function generate(parent: string, name: string, size: NexmarkSize): string {
  const folder = join(parent, name);
  mkdirSync(folder);
  writeNexmark(folder, size);
  return folder;
}

async function check(names: readonly string[], data: string, log: Log): Promise<void> {
  const agreed: string[] = [];
  await withFlink(async (flink) => {
    for (const name of names.filter((name) => name !== NOT_COMPARABLE))
      agreed.push(`${name} (${await checkAgreement(new Query(name, data), flink)})`);
  });
  log(`On ${CHECKED_SIZE.events} events, Weir and Flink end with the same rows: ${agreed.join(', ')}`);
}

function describe(name: string, weir: Usage, flink: FlinkUsage | undefined): string {
  const figures = ({ cpuSeconds, wallSeconds, peakMegabytes }: Usage): string =>
    [cpuSeconds.toFixed(1), wallSeconds.toFixed(1), peakMegabytes.toFixed(0)]
      .map((text) => text.padStart(6))
      .join('');
  const ours = `  ${name.padEnd(4)}${figures(weir)}  |`;
  if (flink === undefined) return `${ours} Flink cannot run it`;
  const ratio = (flink.cpuSeconds / weir.cpuSeconds).toFixed(1).padStart(5);
  return `${ours}${figures(flink)}  |${ratio}×${flink.miniBatch ? '  (Flink with mini-batch)' : ''}`;
}

function conclude(comparisons: readonly Comparison[], events: number, log: Log): object {
  const bars = comparisons.map(({ name, weir, flink }) => ({
    name,
    ratio: flink.cpuSeconds / weir.cpuSeconds,
  }));
  const geometricMean = Math.exp(bars.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / bars.length);
  const title = `Flink's CPU time over Weir's, on ${events.toLocaleString('en')} Nexmark events: geometric mean ${geometricMean.toFixed(1)}×`;
  log(title);
  if (events >= FULL_SIZE && bars.length === QUERIES.length - 1)
    writeFileSync(CHART, ratioChart(bars, title));

  const queries = comparisons.map(({ name, weir, flink }) => ({
    name,
    weirCpuSeconds: weir.cpuSeconds,
    flinkCpuSeconds: flink.cpuSeconds,
    weirWallSeconds: weir.wallSeconds,
    flinkWallSeconds: flink.wallSeconds,
    weirPeakMegabytes: weir.peakMegabytes,
    flinkPeakMegabytes: flink.peakMegabytes,
  }));
  return { queries, events, geometricMean };
}
