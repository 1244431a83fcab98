import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ParseArgsConfig } from 'node:util';

export const WEIR = join(import.meta.dirname, '..', 'dist', 'cli.cjs');

export type Log = (line: string) => void;

export interface Benchmark {
  readonly options: ParseArgsConfig['options'];
  /** Prints its figures through `log`, and returns them for `--json`. */
  run(options: Record<string, unknown>, log: Log): Promise<object>;
}

export interface Usage {
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
  readonly peakMegabytes: number;
}

/** Runs Node with these arguments, and measures the whole process. */
export function measureNode(args: readonly string[]): Usage {
  const { wallSeconds, report } = timeNode([
    '--require',
    join(import.meta.dirname, 'report-usage.cjs'),
    ...args,
  ]);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(report) as NodeJS.ResourceUsage;
  return {
    wallSeconds,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    peakMegabytes: (maxRSS * 1024) / 1e6,
  };
}

/** Extra certificates can double the time that Node takes to start, which would flatter every ratio to it. */
export const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

export function timeNode(args: readonly string[]): { wallSeconds: number; report: string } {
  const start = performance.now();
  const result = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    env: ENVIRONMENT,
  });
  const wallSeconds = (performance.now() - start) / 1000;
  if (result.status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${result.stderr}`);
  return { wallSeconds, report: result.output[3] ?? '' };
}

/** Runs the contenders in turn, several times over, so that a change in the machine's speed hits them alike. */
export function interleaved<Name extends string, T>(
  rounds: number,
  contenders: Record<Name, () => T>,
): Record<Name, T[]> {
  const entries = Object.entries<() => T>(contenders).map(([name, run]) => ({
    name,
    run,
    results: [] as T[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { run, results } of entries) results.push(run());
  }
  return Object.fromEntries(entries.map(({ name, results }) => [name, results])) as Record<Name, T[]>;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The median share that each run takes longer than its neighbour in `base`. Unlike a ratio of medians, it shows a small cost on a machine whose speed drifts. */
export function addedShare(seconds: readonly number[], base: readonly number[]): number {
  return median(seconds.map((time, round) => time / base[round])) - 1;
}

/** Median times, and the highest peak of memory. */
export function summarise(runs: readonly Usage[]): Usage {
  return {
    wallSeconds: median(runs.map((run) => run.wallSeconds)),
    cpuSeconds: median(runs.map((run) => run.cpuSeconds)),
    peakMegabytes: Math.max(...runs.map((run) => run.peakMegabytes)),
  };
}

export function describeUsage(name: string, { wallSeconds, cpuSeconds, peakMegabytes }: Usage): string {
  const times = `${wallSeconds.toFixed(2).padStart(6)} s wall ${cpuSeconds.toFixed(2).padStart(6)} s CPU`;
  return `  ${name.padEnd(28)} ${times} ${peakMegabytes.toFixed(0).padStart(5)} MB`;
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'weir-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
