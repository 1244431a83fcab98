#!/usr/bin/env node
// Becomes dist/cli.cjs. It runs the bundled command from V8's code cache, which saves compiling it at
// each start. A cache from another version of Node is rejected by V8, and the bundle is then compiled as usual.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = join(__dirname, 'command.js');
const cacheFile = join(__dirname, 'command.cache');
const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined;
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });

// The build runs a script once with this set, so that the cache holds the functions that a run calls.
if (process.env.WEIR_WRITE_CODE_CACHE === '1') {
  process.on('exit', () => writeFileSync(cacheFile, script.createCachedData()));
}

// Cached code cannot call import() itself.
script.runInThisContext()(require, (url) => import(url), pathToFileURL(filename).href);
