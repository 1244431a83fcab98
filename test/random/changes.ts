import type { Dice } from './dice.ts';

/** All have the same columns, so that any query can stand wherever a table can. */
export const COLUMNS = 'a INT, b INT, s STRING';
export const TABLES = ['t', 'u', 'keyed'];

export interface TableChange {
  readonly table: string;
  /** One line for an insert or a deletion, and two for an update, as a SQL case writes them. */
  readonly lines: readonly string[];
}

export interface History {
  readonly changes: readonly TableChange[];
  /** The rows that remain of each table, as lists of SQL values. */
  readonly tables: ReadonlyMap<string, readonly string[]>;
}

/** Few distinct values, so that rows often meet, repeat and tie. `a` is the primary key of `keyed`. */
export function randomHistory(dice: Dice): History {
  const tables = new Map(TABLES.map((name) => [name, [] as string[]]));
  const appendOnly = TABLES.filter(() => dice.chance(0.3));
  const number = () => (dice.chance(0.15) ? 'NULL' : String(dice.below(5) - 1));
  const rest = () => `${number()}, ${dice.pick("'x'", "'y'", "'xy'", "''", 'NULL')}`;
  const keyOf = (row: string) => row.split(',')[0];

  const changes: TableChange[] = [];
  for (let steps = 12 + dice.below(30); steps > 0; steps--) {
    const table = dice.pick(...TABLES);
    const rows = tables.get(table)!;
    const isKeyed = table === 'keyed';
    if (rows.length === 0 || appendOnly.includes(table) || dice.chance(0.6)) {
      const row = `${isKeyed ? dice.below(6) - 1 : number()}, ${rest()}`;
      if (isKeyed && rows.some((other) => keyOf(other) === keyOf(row))) continue;
      rows.push(row);
      changes.push({ table, lines: [row] });
      continue;
    }
    const [old] = rows.splice(dice.below(rows.length), 1);
    const updated = dice.chance(0.5) ? `${isKeyed ? keyOf(old) : number()}, ${rest()}` : undefined;
    if (updated !== undefined) rows.push(updated);
    changes.push({ table, lines: updated === undefined ? [`-D ${old}`] : [`-U ${old}`, `+U ${updated}`] });
  }
  return { changes, tables };
}
