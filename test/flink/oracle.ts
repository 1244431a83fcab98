import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { flinkClassPath, JAVA_FLAGS } from '../services/flink.ts';
import { cached, run } from '../services/service.ts';

const SOURCES = join(import.meta.dirname, 'oracle');

export interface Question {
  readonly settings: Record<string, string>;
  /** The last one is the query or the INSERT. */
  readonly statements: readonly string[];
}

export interface Answer {
  readonly id: number;
  readonly error?: string;
  readonly columns?: { name: string; type: string }[];
  readonly changes?: { kind: number; values: (string | null)[] }[];
}

/** A Java process that runs SQL on the Flink cluster at `address`. */
export class Oracle {
  private readonly java: ChildProcessByStdio<Writable, Readable, null>;
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  private asked = 0;

  constructor(address: string) {
    const libraries = flinkClassPath();
    const classPath = [compiled(libraries), SOURCES, libraries].join(delimiter);
    const flags = [
      '-XX:TieredStopAtLevel=1',
      '-XX:+UseSerialGC',
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=off',
    ];
    this.java = spawn('java', [...JAVA_FLAGS, ...flags, '-cp', classPath, 'Oracle', address], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    createInterface(this.java.stdout).on('line', (line) => {
      const answer = JSON.parse(line) as Answer;
      this.waiting.get(answer.id)?.(answer);
    });
  }

  ask(question: Question): Promise<Answer> {
    const id = this.asked++;
    this.java.stdin.write(`${JSON.stringify({ id, ...question })}\n`);
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  async close(): Promise<void> {
    this.java.stdin.end();
    await once(this.java, 'exit');
  }
}

function compiled(libraries: string): string {
  const names = readdirSync(SOURCES).filter((name) => name.endsWith('.java'));
  const files = names.map((name) => join(SOURCES, name));
  const hash = createHash('sha256').update(libraries);
  for (const file of files) hash.update(readFileSync(file));
  return cached(`oracle-${hash.digest('hex').slice(0, 8)}`, (scratch) =>
    run('javac', ['-encoding', 'UTF-8', '-proc:none', '-cp', libraries, '-d', scratch, ...files]),
  );
}
