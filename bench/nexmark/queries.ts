import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

export const QUERIES = Array.from({ length: 23 }, (_, number) => `q${number}`);

/** Flink cannot run OVER on updating input. */
export const WEIR_ONLY = 'q6';

export const UDF_FILE = join(import.meta.dirname, 'udf.ts');

/** One query over the files in one folder, as both engines are given it. */
export class Query {
  readonly name: string;
  readonly data: string;
  /** The CREATE TABLE statements. */
  readonly setUp: readonly string[];
  /** A SELECT, or the INSERT of the query that writes files. */
  readonly sql: string;

  constructor(name: string, data: string) {
    if (!QUERIES.includes(name)) throw new Error(`there is no query ${name}; they are q0 to q22`);
    const statements = ['tables.sql', join('queries', `${name}.sql`)]
      .flatMap((file) => readFileSync(join(import.meta.dirname, file), 'utf8').split(';\n'))
      .map((statement) => statement.replace(/^--.*/gm, '').replaceAll('${data}', data).trim())
      .filter((statement) => statement !== '');
    this.name = name;
    this.data = data;
    this.setUp = statements.slice(0, -1);
    this.sql = statements[statements.length - 1];
  }

  get writesFiles(): boolean {
    return this.sql.startsWith('INSERT');
  }

  /** What is timed. */
  get intoSink(): string {
    return this.writesFiles
      ? this.sql
      : `CREATE TABLE discarded WITH ('connector' = 'blackhole') AS ${this.sql}`;
  }

  get archive(): string {
    return join(this.data, 'archive');
  }

  get checkpoints(): string {
    return join(this.data, 'checkpoints');
  }

  /** Removes what a run has written. */
  cleanUp(): void {
    for (const folder of [this.archive, this.checkpoints]) rmSync(folder, { recursive: true, force: true });
  }
}
