import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import {
  type AsyncSettings,
  call,
  scalarFunction,
  TableEnvironment,
  tableFunction,
} from '../../src/index.ts';

const NUMBERS = Array.from({ length: 3000 }, (_, n) => n);

function mapped(udf: object, numbers = NUMBERS) {
  return TableEnvironment.create()
    .fromValues(numbers)
    .map((r) => call(udf, r.f0))
    .toArray();
}

test.each<[AsyncSettings | undefined, number]>([
  [undefined, 10],
  [{ concurrency: 3 }, 3],
])('with %o, %i calls overlap and the results are in order', async (async, limit) => {
  let [active, most] = [0, 0];
  const echo = scalarFunction({ args: ['INT'], returns: 'INT', async }, async (n) => {
    most = Math.max(most, ++active);
    for (let left = (n * 7) % 5; left >= 0; left--) await turn();
    active--;
    return n;
  });
  expect((await mapped(echo)).map(({ f0 }) => f0)).toEqual(NUMBERS);
  expect(most).toBe(limit);
});

test('a call that never ends fails the job at its timeout, and the function is closed', async () => {
  const events: string[] = [];
  const stuck = scalarFunction(
    {
      args: ['INT'],
      returns: 'INT',
      async: { timeout: '5 ms' },
      open: () => void events.push('open'),
      close: () => void events.push('close'),
    },
    () => new Promise<number>(() => undefined),
  );
  await expect(mapped(stuck)).rejects.toThrow('took longer than its timeout of 5 ms');
  expect(events).toEqual(['open', 'close']);
});

test('after a failure no further call starts', async () => {
  let calls = 0;
  const failing = scalarFunction({ args: ['INT'], returns: 'INT', async: { concurrency: 2 } }, async (n) => {
    calls++;
    await turn();
    if (n === 4) throw new Error('no');
    return n;
  });
  await expect(mapped(failing)).rejects.toThrow(/\(4\) failed: no\n +at .*async\.test\.ts/);
  expect(calls).toBeLessThanOrEqual(6);
});

test('a promise from a function that is not known to be async is explained', async () => {
  const promising = scalarFunction({ args: ['INT'], returns: 'INT' }, (n) => Promise.resolve(n));
  await expect(mapped(promising, [1])).rejects.toThrow('returned a promise, but is not known to be async');
  const zero = scalarFunction({ args: ['INT'], returns: 'INT', async: { concurrency: 0 } }, async (n) => n);
  expect(() => mapped(zero)).toThrow('needs a positive `concurrency` and `timeout`');
});

test('a table function may be an async generator', async () => {
  const twice = tableFunction({ args: ['INT'], returns: 'INT' }, async function* (n) {
    yield n;
    await turn();
    yield n * 10;
  });
  const rows = await TableEnvironment.create()
    .fromValues([1, 2])
    .flatMap((r) => call(twice, r.f0))
    .toArray();
  expect(rows.map(({ f0 }) => f0)).toEqual([1, 10, 2, 20]);
});
