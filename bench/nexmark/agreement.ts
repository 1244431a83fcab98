import { parse } from 'csv-parse/sync';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Flink } from './on-flink.ts';
import { rowsOnWeir } from './on-weir.ts';
import type { Query } from './queries.ts';

/** The clock cuts its windows, and Flink drops the last of them when the input ends. */
export const NOT_COMPARABLE = 'q12';

/** Throws unless both engines end with the same table, and returns its number of rows. */
export async function checkAgreement(query: Query, flink: Flink): Promise<number> {
  const ours = tableOf(query, rowsOnWeir(query));
  const theirs = tableOf(query, await flink.rows(query));
  if (theirs.length === 0) throw new Error(`${query.name} gives no rows, so there is nothing to compare`);
  for (let index = 0; index < Math.max(ours.length, theirs.length); index++) {
    if (ours[index] !== theirs[index])
      throw new Error(`${query.name}: Weir has ${ours[index]} where Flink has ${theirs[index]}`);
  }
  return ours.length;
}

function tableOf(query: Query, printed: string[][]): string[] {
  const rows = query.writesFiles ? archivedRows(query.archive) : printed;
  query.cleanUp();
  return rows.map((row) => JSON.stringify(row.map(comparable))).sort();
}

/** Each with the folder that it is in. */
function archivedRows(archive: string): string[][] {
  return readdirSync(archive, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.startsWith('part-'))
    .flatMap(({ parentPath, name }) =>
      parse(readFileSync(join(parentPath, name))).map((row) => [...row, relative(archive, parentPath)]),
    );
}

/** Java prints a time with a T, and without the zeros at its end. */
function comparable(value: string): string | number {
  return /^\d{4}-\d\d-\d\d[ T]\d\d:/.test(value) ? Date.parse(`${value.replace(' ', 'T')}Z`) : value;
}
