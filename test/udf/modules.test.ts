import { expect, test } from 'vitest';
import { Workspace } from '../support/cli.ts';

const IMPORT = "import { ScalarFunction, scalarFunction } from 'weir';\n";

test('a folder of modules can import files, packages and Node, and await at the top', async () => {
  const work = new Workspace({
    'node_modules/only-esm/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
    'node_modules/only-esm/index.js': 'export default 100;',
    'udfs/factor.txt': '2',
    'udfs/lib/unit.ts': 'export enum Unit { Ten = 10 }',
    'udfs/a.ts': `${IMPORT}
      import { readFile } from 'node:fs/promises';
      import hundred from 'only-esm';
      import { Unit } from './lib/unit.js';
      const factor = Number(await readFile(new URL('factor.txt', import.meta.url), 'utf8'));
      export const scale = scalarFunction({ args: ['INT'], returns: 'INT' }, (n: number) => n * factor + Unit.Ten + hundred);
      export const helper = () => 1;`,
    'udfs/b.js': `${IMPORT} export const upper = scalarFunction({ args: ['STRING'], returns: 'STRING' }, () => 'mine');`,
  });
  expect((await work.sql("SELECT scale(1) AS a, UPPER('x') AS b", '--udf', 'udfs')).stdout).toBe(
    'a,b\n112,mine\n',
  );
  expect((await work.sql('SELECT helper()', '--udf', 'udfs')).stderr).toContain(
    '`helper` does not declare its SQL types',
  );
});

test('CREATE FUNCTION is relative to the script; open and close run once, and not when checking', async () => {
  const work = new Workspace({
    'job/job.sql': "CREATE FUNCTION f AS './udf.ts#Counter' LANGUAGE TYPESCRIPT; SELECT f() AS a, f() AS b",
    'job/udf.ts': `${IMPORT}
      export class Counter extends ScalarFunction {
        resultType = 'INT';
        deterministic = false;
        next = 0;
        async open() { console.error('open'); this.next = 5; }
        eval() { return this.next++; }
        close() { console.error('close'); }
      }`,
  });
  const { stdout, stderr } = await work.weir('run', 'job/job.sql', '--format', 'csv');
  expect(stdout).toBe('a,b\n5,6\n');
  expect(stderr).toMatch(/^open\nclose\nselect finished/);
  expect((await work.weir('check', 'job/job.sql')).stderr).toBe('ok: 1 job\n');
});

test("a function that throws is shown with its arguments and a stack in the user's file", async () => {
  const work = new Workspace({
    'udf.ts': `${IMPORT}type Unused = string;\n\nexport const f = scalarFunction({ args: ['STRING'], returns: 'INT' }, (text) => {\n  throw new Error('no');\n});`,
  });
  const { status, stderr } = await work.sql("SELECT f('abc')", '--udf', 'udf.ts');
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: f\('abc'\) failed: no\n --> row 1 of VALUES\n +at .*udf\.ts:5:9\)?\n$/);
});

test.each([
  ['export const f = (;', 'cannot compile a UDF: Unexpected ";"\n --> udf.ts:1:19'],
  ["throw new Error('no')", 'loading udf.ts failed: no'],
  [
    `${IMPORT}export const f = scalarFunction({ args: [], returns: 'DUOBLE' }, () => 1);`,
    'did you mean `DOUBLE`?',
  ],
  [`${IMPORT}export class F extends ScalarFunction { eval() {} }`, '`F` does not declare its result type'],
])('a broken module exits 2 (%#)', async (code, message) => {
  const { status, stderr } = await new Workspace({ 'udf.ts': code }).sql('SELECT 1', '--udf', 'udf.ts');
  expect(status).toBe(2);
  expect(stderr).toContain(message);
});
