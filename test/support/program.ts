import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { Workspace } from './cli.ts';

/** Makes JavaScript of a TypeScript program that imports the built library as `weir`, and gives its path. */
export async function buildProgram(file: string): Promise<string> {
  const outfile = new Workspace().path('program.mjs');
  const library = pathToFileURL(resolve('dist/index.js')).href;
  await build({
    entryPoints: [file],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    plugins: [
      {
        name: 'weir',
        setup: (bundler) =>
          bundler.onResolve({ filter: /^weir$/ }, () => ({ path: library, external: true })),
      },
    ],
  });
  return outfile;
}

/** Gives what the program prints. */
export async function runProgram(file: string): Promise<string> {
  return (await promisify(execFile)(process.execPath, [await buildProgram(file)], { timeout: 100_000 }))
    .stdout;
}
