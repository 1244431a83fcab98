import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('row types are inferred, mistakes do not compile, and the examples do', () => {
  const args = ['node_modules/typescript/bin/tsc', '--project', 'test/types'];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
}, 300_000);
