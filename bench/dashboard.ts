import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { CHROMIUM, launchChromium } from '../test/support/chromium.ts';
import { addedShare, type Benchmark, ENVIRONMENT, inScratchFolder, median, WEIR } from './measure.ts';
import { checkSameAverages, weirScript, writeReadings } from './sensor-job.ts';

/** Follows the dashboard at an address until the job has finished, and fails if it does not see that. */
type Watcher = (url: string) => Promise<void>;

/** The sensors job without a dashboard, beside the same job with one that is open. */
export const dashboard: Benchmark = {
  options: { rows: { type: 'string', default: '5000000' }, rounds: { type: 'string', default: '21' } },
  async run({ rows, rounds }, log) {
    const browser = CHROMIUM === undefined ? undefined : await launchChromium();
    try {
      const watchers = new Map<string, Watcher | undefined>([
        ['no dashboard', undefined],
        ['its events read by a program', readEvents],
      ]);
      if (browser === undefined) log('There is no chromium on the PATH, so the page is not opened.');
      else watchers.set('open in Chromium', inPage(await browser.newPage()));

      const seconds = await inScratchFolder((folder) =>
        compare(folder, Number(rows), Number(rounds), watchers),
      );
      const [plain] = seconds.values();
      log(`${rows} rows (median of ${rounds}):`);
      const runs = Array.from(seconds, ([name, times]) => ({
        name,
        wallSeconds: median(times),
        added: addedShare(times, plain),
      }));
      for (const { name, wallSeconds, added } of runs)
        log(
          `  ${name.padEnd(30)} ${wallSeconds.toFixed(3).padStart(7)} s wall ${(added * 100).toFixed(1).padStart(6)}%`,
        );
      return { rows: Number(rows), runs };
    } finally {
      await browser?.close();
    }
  },
};

async function compare(
  folder: string,
  rows: number,
  rounds: number,
  watchers: ReadonlyMap<string, Watcher | undefined>,
): Promise<Map<string, number[]>> {
  const input = join(folder, 'readings.csv');
  const contenders = Array.from(watchers, ([name, watcher], index) => {
    return { name, watcher, output: join(folder, `${index}.csv`), times: [] as number[] };
  });
  writeReadings(input, rows);
  for (let round = 0; round < rounds; round++) {
    for (const { watcher, output, times } of contenders)
      times.push(await timeJob(weirScript(input, output), watcher));
  }
  for (const { output } of contenders.slice(1)) checkSameAverages(contenders[0].output, output);
  return new Map(contenders.map(({ name, times }) => [name, times]));
}

/** The whole process, in seconds. */
async function timeJob(script: string, watcher: Watcher | undefined): Promise<number> {
  const start = performance.now();
  const args = [WEIR, 'run', '-e', script, ...(watcher === undefined ? [] : ['--ui'])];
  const child = spawn(process.execPath, args, { env: ENVIRONMENT, stdio: ['ignore', 'ignore', 'pipe'] });
  let stderr = '';
  const address = new Promise<string>((resolve) =>
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      const url = /^dashboard: (\S+)\n/m.exec((stderr += text))?.[1];
      if (url !== undefined) resolve(url);
    }),
  );
  const timed = once(child, 'close').then(([status]) => {
    if (status !== 0) throw new Error(`the job failed:\n${stderr}`);
    return (performance.now() - start) / 1000;
  });
  const [seconds] = await Promise.all([timed, watcher && address.then(watcher)]);
  return seconds;
}

async function readEvents(url: string): Promise<void> {
  const events = await (await fetch(url.replace('/?', '/api/events?'))).text();
  if (!events.includes('"state":"finished"'))
    throw new Error('the events did not tell of the end of the job');
}

function inPage(page: Page): Watcher {
  return async (url) => {
    await page.goto(url);
    await page.locator('#state', { hasText: 'finished' }).waitFor({ timeout: 600_000 });
    await page.goto('about:blank');
  };
}
