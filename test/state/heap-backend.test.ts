import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchState, restoreState, takeSnapshot } from '../../src/state/checkpoint.ts';
import { HeapBackend } from '../../src/state/heap-backend.ts';
import { MemoryCheckpoints } from '../../src/state/memory-checkpoints.ts';
import { check } from '../support/property.ts';

const KEYS = [0, 1, 2, 3];

function declare() {
  const backend = new HeapBackend();
  const named = (name: string) => ({ name, keys: [], values: [] });
  const value = backend.value<number[]>(named('value'));
  const timeline = backend.timeline<number[]>(named('timeline'));
  const maps = [
    backend.map<number[]>(named('map')),
    backend.map<number[]>({ ...named('sorted'), order: (a, b) => Number(b) - Number(a) }),
    timeline,
  ];
  const contents = () => ({
    value: new Map(value.entries()),
    maps: maps.map((map) => KEYS.map((key) => new Map(map.entries(key)))),
    earliest: timeline.earliest(),
  });
  return { backend, value, maps, contents };
}

const step = fc.tuple(
  fc.constantFrom('set', 'set', 'edit', 'delete', 'clear', 'checkpoint'),
  fc.constantFrom(...KEYS),
  fc.nat(2),
  fc.nat(),
);

test('a chain of incremental checkpoints restores the state as it was', () =>
  check(
    fc.asyncProperty(fc.array(step, { maxLength: 80, size: 'max' }), async (steps) => {
      const { backend, value, maps, contents } = declare();
      const storage = new MemoryCheckpoints();
      for (const [action, key, entry, number] of [...steps, ['checkpoint', 0, 0, 0] as const]) {
        if (action === 'set') value.set(key, [number]);
        if (action === 'edit') value.edit(key)?.push(number);
        if (action === 'delete') value.delete(key);
        for (const map of maps) {
          if (action === 'set') map.set(key, entry, [number]);
          if (action === 'edit') map.edit(key, entry)?.push(number);
          if (action === 'delete') map.delete(key, entry);
          if (action === 'clear') map.clear(key);
        }
        if (action !== 'checkpoint') continue;
        await storage.save(takeSnapshot('job', backend.states, storage.needsFullSnapshot));
        const restored = declare();
        const checkpoint = storage.latest()!;
        restoreState(checkpoint, restored.backend.states, matchState(checkpoint, restored.backend.states));
        expect(restored.contents()).toEqual(contents());
      }
    }),
  ));

test('a snapshot holds only what changed, and nothing of keys that came and went', () => {
  const { backend, value } = declare();
  const bytes = (isFull: boolean) => Buffer.concat(takeSnapshot('job', backend.states, isFull).blocks).length;
  for (let key = 0; key < 1000; key++) value.set(key, [key]);
  const full = bytes(true);
  value.edit(5)?.push(1);
  for (let key = 1000; key < 2000; key++) {
    value.set(key, [key]);
    value.delete(key);
  }
  expect(bytes(false)).toBeLessThan(full / 200);
});
