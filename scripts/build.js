// Builds dist/: the library as ES modules, and the command as one script with a code cache, to start quickly.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { BRIDGE_PACKAGES, buildFlinkBridge } from './build-flink-bridge.js';
import { buildPage, PAGE_PACKAGES } from './build-page.js';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
// minifySyntax inlines constants, which bundling would otherwise turn into variables that V8 must load.
const common = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  minifySyntax: true,
  logLevel: 'warning',
};

/** Every start needs these, so they go into the command's bundle. Other packages are loaded when they are used. */
const BUNDLED = ['commander', 'fastest-levenshtein'];

/** commander imports child_process, and with it net and dgram, for a kind of subcommand that Weir does not have. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  setup(bundler) {
    const contents = "exports.spawn = (...args) => process.getBuiltinModule('child_process').spawn(...args);";
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes('commander') ? { path, namespace: 'lazy' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, () => ({ contents }));
  },
};

async function buildLibrary() {
  rmSync('dist/chunks', { recursive: true, force: true });
  await build({
    ...common,
    entryPoints: {
      index: 'src/index.ts',
      dashboard: 'src/dashboard/index.ts',
      testing: 'src/testing/index.ts',
    },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    splitting: true,
    format: 'esm',
    packages: 'external',
  });
}

/** `dist/<name>.cjs` runs the bundle `dist/<name>.bundle.js`. */
async function buildScript(name, entry) {
  const { outputFiles } = await build({
    ...common,
    entryPoints: [entry],
    write: false,
    format: 'cjs',
    minifyWhitespace: true,
    lineLimit: 400,
    plugins: [lazyChildProcess],
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    define: { WEIR_VERSION: JSON.stringify(version), 'import.meta.url': 'bundleUrl' },
  });
  const code = asAscii(outputFiles[0].text.replace(/\bawait import\(/g, 'await importModule('));
  writeFileSync(`dist/${name}.bundle.js`, `(function (require, importModule, bundleUrl) {${code}\n})`);
  rmSync(`dist/${name}.cache`, { force: true });
  copyFileSync('scripts/launcher.cjs', `dist/${name}.cjs`);
  chmodSync(`dist/${name}.cjs`, 0o755);
}

/** esbuild leaves regular expressions as they are. An ASCII script is read without decoding, into half the memory. */
function asAscii(code) {
  return code.replace(
    /[\u0080-\uffff]/g,
    (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function writeLicences(bundle, packages) {
  const licences = packages.map((name) => `${name}\n\n${licenceOf(name)}`);
  writeFileSync(`dist/${bundle}.licenses.txt`, licences.join('\n\n'));
}

function licenceOf(name) {
  const file = readdirSync(join('node_modules', name)).find((entry) => /^licen[sc]e/i.test(entry));
  return readFileSync(join('node_modules', name, file), 'utf8');
}

function writeCodeCache(name, ...moreFlags) {
  const folder = mkdtempSync(join(tmpdir(), 'weir-build-'));
  const flags = ['--var', `folder=${folder}`, '--udf', 'examples/sensors/udf.ts', ...moreFlags];
  try {
    const env = { ...process.env, WEIR_WRITE_CODE_CACHE: name };
    execFileSync(process.execPath, ['dist/cli.cjs', 'run', 'scripts/warm-up.sql', ...flags], {
      env,
      stdio: 'pipe',
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function buildTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  rmSync('dist/types', { recursive: true, force: true });
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
}

await buildLibrary();
await buildScript('cli', 'src/cli/main.ts');
await buildScript('worker', 'src/api/worker.ts');
await buildPage();
await buildFlinkBridge();
writeLicences('command', BUNDLED);
writeLicences('dashboard', PAGE_PACKAGES);
writeLicences('flink/runtime', BRIDGE_PACKAGES);
writeCodeCache('cli');
// The first checkpoint waits for the worker, which is then given the rows.
writeCodeCache('worker', '-p', '2', '-D', 'execution.checkpointing.interval=1 h');
if (process.argv.includes('--types')) buildTypes();
