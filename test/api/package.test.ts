import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Workspace } from '../support/cli.ts';

const SOURCES = [
  'package.json',
  'tsconfig.json',
  'scripts',
  'core',
  'catalog',
  'udf',
  'connectors',
  'src',
  'examples',
];

/** It must end by itself: a timer or a handle left behind makes it time out. */
const ENDLESS = `
  const env = TableEnvironment.create();
  await env.executeSql("CREATE TABLE numbers (n INT) WITH ('connector' = 'datagen', 'fields.n.min' = '21', 'fields.n.max' = '21')");
  const twice = scalarFunction({ args: ['INT'], returns: 'INT' }, (n) => n * 2);
  for await (const row of env.toAppendStream(env.from('numbers').select((r) => ({ n: call(twice, r.n) })))) {
    console.log(row.n);
    break;
  }`;

const NAMES = '{ call, scalarFunction, TableEnvironment }';

const PROGRAMS = {
  'typed.ts': `import ${NAMES} from 'weir';
    ${ENDLESS}
    // @ts-expect-error the package's types reach the program
    export const misspelt = () => env.fromValues([{ id: 1 }]).select((r) => ({ id: r.idd }));`,
  'plain.js': `import ${NAMES} from 'weir'; ${ENDLESS}`,
  'required.cjs': `const ${NAMES} = require('weir'); (async () => { ${ENDLESS} })();`,
};

function run(folder: string, command: string, ...args: string[]): string {
  try {
    return execFileSync(command, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe', timeout: 240_000 });
  } catch (error) {
    throw new Error(`${error}\n${(error as { stdout?: string }).stdout}`, { cause: error });
  }
}

test('the packed library works in an empty project, which exits after a break', { timeout: 600_000 }, () => {
  // Packing builds, so it is done in a copy, away from the dist/ that other tests are running.
  const copy = new Workspace();
  for (const name of SOURCES) cpSync(name, copy.path(name), { recursive: true });
  symlinkSync(resolve('node_modules'), copy.path('node_modules'));
  run(copy.folder, 'npm', 'pack');

  const project = new Workspace({ ...PROGRAMS, 'package.json': '{ "type": "module", "private": true }' });
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  run(
    project.folder,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    copy.path(`weir-${version}.tgz`),
  );

  const tsc = resolve('node_modules/typescript/bin/tsc');
  const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
  run(
    project.folder,
    'node',
    tsc,
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    ...types,
    'typed.ts',
  );
  for (const program of ['typed.js', 'plain.js', 'required.cjs'])
    expect(run(project.folder, 'node', program)).toBe('42\n');
});
