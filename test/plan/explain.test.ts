import { expect, test } from 'vitest';
import { explainSql } from '../support/sql.ts';

const TABLES = `
  CREATE TABLE t (k STRING, v INT, unused INT, rt TIMESTAMP(3), WATERMARK FOR rt AS rt) WITH ('connector' = 'datagen');
  CREATE TABLE totals (k STRING, n BIGINT, PRIMARY KEY (k) NOT ENFORCED)
  WITH ('connector' = 'jdbc', 'url' = 'jdbc:mysql://127.0.0.1/db', 'table-name' = 'totals');`;

test('an upsert sink on the same key needs no -U, but an aggregate does', async () => {
  const sql =
    'INSERT INTO totals SELECT k, MAX(n) FROM (SELECT k, v, COUNT(*) AS n FROM t GROUP BY k, v) GROUP BY k';
  expect(await explainSql(TABLES + sql)).toMatchInlineSnapshot(`
    "Sink totals  [upsert +I +U -D; key (k)]
    └─ Project k, max$0 AS n  [upsert +I +U -D; key (k)]
       └─ Aggregate MAX(count$0) by k  [upsert +I +U -D; key (k); state unbounded]
          └─ Aggregate COUNT(*) by k, v  [retract +I -U +U; key (k, v); state unbounded]
             └─ Watermark for rt as rt  [append +I]
                └─ Project k, v, rt  [append +I]
                   └─ Scan t (k, v, rt)  [append +I]"
  `);
});

test('a sink on another key gets its rows put in order', async () => {
  const sql = 'EXPLAIN INSERT INTO totals SELECT MAX(k), COUNT(*) FROM t GROUP BY v';
  expect(await explainSql(TABLES + sql)).toMatchInlineSnapshot(`
    "Sink totals  [upsert +I +U -D; key (k)]
    └─ Latest row per k  [upsert +I +U -D; key (k); state unbounded]
       └─ Project max$0 AS k, count$1 AS n  [retract +I -U +U]
          └─ Aggregate MAX(k), COUNT(*) by v  [retract +I -U +U; key (v); state unbounded]
             └─ Watermark for rt as rt  [append +I]
                └─ Project k, v, rt  [append +I]
                   └─ Scan t (k, v, rt)  [append +I]"
  `);
});

test('a hopping aggregate reads rows once, and its state is bounded', async () => {
  const sql = `SELECT window_end, SUM(v) FROM TABLE(HOP(TABLE t, DESCRIPTOR(rt), INTERVAL '1' SECOND, INTERVAL '1' HOUR))
    WHERE k <> '' GROUP BY window_start, window_end`;
  expect(await explainSql(TABLES + sql)).toMatchInlineSnapshot(`
    "Sink select  [append +I; key (window_end)]
    └─ Project window_end, sum$0 AS EXPR$1  [append +I; key (window_end)]
       └─ Aggregate SUM(v) by HOP(rt, INTERVAL '1' SECOND, INTERVAL '1' HOUR)  [append +I; key (window_start); state bounded by the open windows]
          └─ Filter k <> ''  [append +I]
             └─ Watermark for rt as rt  [append +I]
                └─ Project k, v, rt  [append +I]
                   └─ Scan t (k, v, rt)  [append +I]"
  `);
});
