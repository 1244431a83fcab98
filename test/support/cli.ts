import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const CLI = resolve('dist/cli.cjs');

export interface Ended {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcessWithoutNullStreams;
  /** What it has printed so far. */
  readonly output: { stdout: string; stderr: string };
  readonly ended: Promise<Ended>;
}

export function startWeir(args: readonly string[], cwd = '.', env: NodeJS.ProcessEnv = {}): Running {
  return startNode([CLI, ...args], cwd, env);
}

/** The process is killed when the test ends, if it is still running. */
export function startNode(args: readonly string[], cwd = '.', env: NodeJS.ProcessEnv = {}): Running {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = new Promise<Ended>((done) => child.on('close', (status) => done({ status, ...output })));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

/** A scratch folder that lasts as long as the test, in which the command can be run. */
export class Workspace {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'weir-test-')));

  constructor(files: Record<string, string | Uint8Array> = {}) {
    onTestFinished(() => rmSync(this.folder, { recursive: true, force: true }));
    for (const [name, contents] of Object.entries(files)) this.write(name, contents);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, contents: string | Uint8Array): void {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), contents);
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  start(...args: string[]): Running {
    return startWeir(args, this.folder);
  }

  weir(...args: string[]): Promise<Ended> {
    return this.start(...args).ended;
  }

  /** Runs a script, printing its results as CSV. */
  sql(script: string, ...flags: string[]): Promise<Ended> {
    return this.weir('run', '-e', script, '--format', 'csv', ...flags);
  }
}

export function withClause(options: Record<string, string>): string {
  const quote = (text: string) => `'${text.replaceAll("'", "''")}'`;
  const pairs = Object.entries(options).map(([key, value]) => `${quote(key)} = ${quote(value)}`);
  return `WITH (${pairs.join(', ')})`;
}

export function csvTable(
  name: string,
  columns: string,
  path: string,
  options: Record<string, string> = {},
): string {
  return `CREATE TABLE ${name} (${columns}) ${withClause({ connector: 'filesystem', path, format: 'csv', ...options })};\n`;
}
