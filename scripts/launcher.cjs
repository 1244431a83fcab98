#!/usr/bin/env node
// Becomes dist/cli.cjs and dist/worker.cjs. It runs the bundle of its name from V8's code cache, which saves compiling it at
// each start. A cache from another version of Node is rejected by V8, and the bundle is then compiled as usual.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = __filename.replace(/cjs$/, 'bundle.js');
const cacheFile = __filename.replace(/cjs$/, 'cache');
const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined;
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });

// The build runs a script once with this set to the name, so that the cache holds the functions that a run calls.
if (cacheFile.endsWith(`${process.env.WEIR_WRITE_CODE_CACHE}.cache`)) {
  process.on('exit', () => writeFileSync(cacheFile, script.createCachedData()));
}

// Cached code cannot call import() itself.
script.runInThisContext()(require, (url) => import(url), pathToFileURL(filename).href);
