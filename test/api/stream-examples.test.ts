import { existsSync, readdirSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startNode, Workspace } from '../support/cli.ts';
import { buildProgram, runProgram } from '../support/program.ts';

const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 60_000, interval: 5 });

function newestCheckpoint(folder: string) {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const whole = names.filter((name) => existsSync(`${folder}/${name}/_metadata`));
  return Math.max(0, ...whole.map((name) => Number(name.slice('chk-'.length))));
}

/** The next one may have begun already, so this waits for the one after it. */
async function checkpointed(folder: string) {
  const now = newestCheckpoint(folder);
  await until(() => newestCheckpoint(folder) >= now + 2);
}

test('an average of every two values', async () => {
  expect(await runProgram('examples/streams/average-of-two.ts')).toBe('(1,4)\n(1,5)\n');
});

test('an alarm for a rising temperature, and a side output', async () => {
  expect(await runProgram('examples/streams/temperature-alarm.ts')).toBe(
    "alarm> boiler rose for the 10 s up to second 12\ncold> { id: 'cellar', second: 9, degrees: 28 }\n",
  );
});

test('a word count goes on after three failures, ends at the fourth, and continues when started again', async () => {
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on('error', () => undefined)));
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const state = new Workspace().path('state');
  const program = await buildProgram('examples/streams/word-count.ts');
  const start = () => startNode([program, String((server.address() as AddressInfo).port), state]);

  const first = start();
  for (let run = 1; run <= 4; run++) {
    await until(() => sockets.length === run);
    sockets[run - 1].write('word\n');
    await until(() => first.output.stdout.includes(`(word,${run})`));
    await checkpointed(`${state}/word-count`);
    sockets[run - 1].write('error\n');
  }
  const { status, stdout, stderr } = await first.ended;
  expect([status, stdout]).toEqual([1, '(word,1)\n(word,2)\n(word,3)\n(word,4)\n']);
  expect(stderr).toContain('map failed: the word "error" came');
  expect(stderr).toContain('failed after 3 restarts');

  const second = start();
  await until(() => sockets.length === 5);
  sockets[4].end('word other\n');
  expect((await second.ended).stdout).toBe('(word,5)\n(other,1)\n');
});

test('a job from a stream through SQL to a stream survives SIGKILL with exact results', async () => {
  const shops = ['a', 'b', 'c'];
  const totals = [0, 0, 0];
  const lines: string[] = [];
  const expected: string[] = [];
  for (let second = 0; second < 120_000; second++) {
    shops.forEach((shop, index) => {
      const cents = (second * 7 + index) % 101;
      lines.push(`${shop} ${second} ${cents}\n`);
      totals[index] += cents;
      if (second % 60 === 59) expected.push(`${shop} ${totals[index]}`);
    });
  }
  const work = new Workspace({ 'in.txt': lines.join('') });
  const program = await buildProgram('examples/streams/stream-sql-stream.ts');
  const start = () => startNode([program, 'in.txt', 'out.txt', 'state'], work.folder);
  const written = () =>
    existsSync(work.path('out.txt')) ? work.read('out.txt').split('\n').slice(0, -1) : [];

  for (let kills = 0; kills < 3; kills++) {
    const before = written().length;
    const { child, ended } = start();
    await until(() => written().length > before);
    child.kill('SIGKILL');
    await ended;
    if (kills === 0) expect(written().length).toBeLessThan(expected.length);
    if (written().length === expected.length) break;
  }
  expect((await start().ended).status).toBe(0);
  expect(written().sort()).toEqual(expected.sort());
});
