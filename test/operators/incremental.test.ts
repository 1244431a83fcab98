import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseCases } from '../../src/testing/case-file.ts';
import { describeMismatch } from '../../src/testing/mismatch.ts';
import { runCase } from '../../src/testing/runner.ts';
import { check } from '../support/property.ts';

interface Reading {
  k: number;
  s: number;
  v: number | null;
}

const reading = fc.record({ k: fc.nat(2), s: fc.nat(40), v: fc.option(fc.integer({ min: -3, max: 3 })) });

/** Inserts, and deletes of rows that are there; and the table that they leave. */
const history = fc
  .array(fc.tuple(reading, fc.option(fc.nat(), { freq: 2 })), { maxLength: 25 })
  .map((steps) => {
    const table: Reading[] = [];
    const lines = steps.map(([fresh, victim]) => {
      const isDelete = victim !== null && table.length > 0;
      const { k, s, v } = isDelete ? table.splice(victim % table.length, 1)[0] : table[table.push(fresh) - 1];
      return `${isDelete ? '-D' : '+I'} ${k}, ${s}, ${v ?? 'NULL'}`;
    });
    return { lines, table };
  });

const MEASURES = 'COUNT(*), SUM(v), MIN(v), MAX(v), COUNT(DISTINCT v), SUM(DISTINCT v) FILTER (WHERE v > 0)';

function measures(rows: Reading[]) {
  const values = rows.flatMap(({ v }) => v ?? []);
  const orNull = (list: number[], fold: (a: number, b: number) => number) =>
    list.length > 0 ? list.reduce((a, b) => fold(a, b)) : 'NULL';
  const sum = (list: number[]) => orNull(list, (a, b) => a + b);
  const distinct = [...new Set(values)];
  return [
    rows.length,
    sum(values),
    orNull(values, Math.min),
    orNull(values, Math.max),
    distinct.length,
    sum(distinct.filter((v) => v > 0)),
  ].join(', ');
}

function groups<T>(rows: T[], keysOf: (row: T) => (string | number)[]) {
  const grouped = new Map<string | number, T[]>();
  for (const row of rows) for (const key of keysOf(row)) grouped.set(key, [...(grouped.get(key) ?? []), row]);
  return [...grouped];
}

/** With the default delay of the watermark, in seconds, no row is late. */
async function expectResult(query: string, input: string[], result: string[], delay = 41) {
  const table = `CREATE TABLE t (k INT, s BIGINT, v INT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt - INTERVAL '${delay}' SECOND);`;
  const text = ['=== random', table, query, '--- input t', ...input, '--- result', ...result].join('\n');
  const { mismatches } = await runCase(parseCases({ name: 'random', text })[0]);
  expect(mismatches.map(describeMismatch)).toEqual([]);
}

test('an aggregate over changes equals one over the final table', () =>
  check(
    fc.asyncProperty(history, ({ lines, table }) =>
      expectResult(
        `SELECT k, ${MEASURES} FROM t GROUP BY k`,
        lines,
        groups(table, ({ k }) => [k]).map(([k, rows]) => `${k}, ${measures(rows)}`),
      ),
    ),
    60,
  ));

test('so does an aggregate of an aggregate', () =>
  check(
    fc.asyncProperty(history, ({ lines, table }) => {
      const counts = groups(table, ({ s }) => [s % 5]).map(([s, rows]) => ({
        k: rows.length,
        s: 0,
        v: Number(s),
      }));
      return expectResult(
        `SELECT k, ${MEASURES} FROM (SELECT s % 5 AS v, COUNT(*) AS k FROM t GROUP BY s % 5) GROUP BY k`,
        lines,
        groups(counts, ({ k }) => [k]).map(([k, rows]) => `${k}, ${measures(rows)}`),
      );
    }),
    60,
  ));

test('sliced windows equal windows that are each computed by themselves', () =>
  check(
    fc.asyncProperty(
      history,
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 1, max: 15 }),
      fc.nat(9),
      ({ lines, table }, slide, size, offset) => {
        const starts = Array.from({ length: 80 }, (_, index) => (index - 30) * slide + offset);
        const windows = groups(table, ({ k, s }) =>
          starts.filter((start) => start <= s && s < start + size).map((start) => `${k}, ${start}`),
        );
        const intervals = [slide, size, offset].map((seconds) => `INTERVAL '${seconds}' SECOND`).join(', ');
        return expectResult(
          `SELECT k, EXTRACT(EPOCH FROM window_start), ${MEASURES}
         FROM TABLE(HOP(TABLE t, DESCRIPTOR(rt), ${intervals})) GROUP BY k, window_start, window_end`,
          lines,
          windows.map(([key, rows]) => `${key}, ${measures(rows)}`),
        );
      },
    ),
    100,
  ));

test('long hopping windows each hold the rows that came before the watermark passed them', () =>
  check(
    fc.asyncProperty(
      fc.array(reading, { minLength: 5, maxLength: 25 }),
      fc.integer({ min: 17, max: 25 }),
      (readings, size) => {
        let watermark = -Infinity;
        // Time moves on, with rows that are late for some of their windows or for all.
        const rows = readings.map(({ k, s, v }, index) => {
          const row = { k, s: s + index * 3, v, watermark };
          watermark = Math.max(watermark, row.s);
          return row;
        });
        const windows = groups(rows, ({ k, s, watermark }) =>
          Array.from({ length: size }, (_, index) => s + index + 1)
            .filter((end) => end > watermark)
            .map((end) => `${k}, ${end}`),
        );
        return expectResult(
          `SELECT k, EXTRACT(EPOCH FROM window_end), COUNT(*), SUM(v), MIN(v), MAX(v)
           FROM TABLE(HOP(TABLE t, DESCRIPTOR(rt), INTERVAL '1' SECOND, INTERVAL '${size}' SECOND))
           GROUP BY k, window_start, window_end`,
          rows.map(({ k, s, v }) => `${k}, ${s}, ${v ?? 'NULL'}`),
          windows.map(([key, held]) => [key, ...measures(held).split(', ').slice(0, 4)].join(', ')),
          0,
        );
      },
    ),
    40,
  ));
