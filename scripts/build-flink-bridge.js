// Builds dist/flink/: the Java source that `weir submit` compiles on first use, and the script that it runs functions with.
import { cpSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

/** The `buffer` package and what it uses, which the script holds. */
export const BRIDGE_PACKAGES = ['buffer', 'base64-js', 'ieee754'];

export async function buildFlinkBridge() {
  rmSync('dist/flink', { recursive: true, force: true });
  cpSync('src/flink/java', 'dist/flink/java', { recursive: true });
  await build({
    entryPoints: ['src/flink/bridge/runtime.ts'],
    outfile: 'dist/flink/runtime.js',
    bundle: true,
    format: 'iife',
    platform: 'browser',
    target: 'es2023',
    // A stored accumulator names its classes, Buffer among them.
    keepNames: true,
    alias: { 'node:util': './src/flink/bridge/node-stand-ins.ts' },
    define: { 'import.meta.url': '""' },
    logLevel: 'warning',
  });
}
