import { expect, test } from 'vitest';
import { call, TableEnvironment } from '../../src/index.ts';
import { changes } from './support.ts';

test('the JSON constructors take a plain list of arguments in the Table API', async () => {
  const env = TableEnvironment.create();
  const table = env.fromValues([{ n: 7, s: 'x', none: null }], 'n INT, s STRING, none INT');
  const json = table.select((r) => ({
    json: call('JSON_OBJECT', 'list', call('JSON_ARRAY', r.n, r.s, r.none), 'none', r.none),
  }));
  expect(await changes(env, json)).toEqual(['+I {"list":[7,"x"],"none":null}']);
});
