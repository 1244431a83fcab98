import { expect, test } from 'vitest';
import { explainSql, planningError } from '../support/sql.ts';

const TABLE = `CREATE TABLE t (k STRING, ts TIMESTAMP(3), v INT, unused INT, WATERMARK FOR ts AS ts)
  WITH ('connector' = 'datagen');`;

const matching = (clauses: string) =>
  `${TABLE} SELECT * FROM t MATCH_RECOGNIZE (PARTITION BY k ORDER BY ts ${clauses})`;

test.each([
  ['PATTERN (A | B) DEFINE A AS TRUE', 'an alternative in a pattern is not supported'],
  ['PATTERN ((A B)+ C) DEFINE A AS TRUE', 'a group in a pattern is not supported'],
  ['PATTERN (A{3,2} B) DEFINE A AS TRUE', 'this quantifier allows no rows'],
  ['ALL ROWS PER MATCH PATTERN (A) DEFINE A AS TRUE', 'ALL ROWS PER MATCH is not supported'],
  ['PATTERN (A B) SUBSET U = (A, B) DEFINE A AS TRUE', 'SUBSET is not supported'],
  ['PATTERN (A) DEFINE A AS NEXT(A.v) > 0', 'NEXT is not supported'],
  ['PATTERN (A) DEFINE A AS TRUE, A AS FALSE', '`A` is defined twice'],
  ['PATTERN (A) DEFINE B AS TRUE', 'unknown pattern variable `B`'],
  ['PATTERN (A) DEFINE A AS A.v', 'DEFINE needs a condition, not INT'],
  ['PATTERN (A) DEFINE A AS LAST(A.v, -1) > 0', 'a constant number of rows'],
  ['PATTERN (A) DEFINE A AS SUM(LAST(A.v)) > 0', 'LAST inside an aggregate'],
  ['MEASURES A.v AS k PATTERN (A) DEFINE A AS TRUE', '`k` names two columns of the result'],
  ["PATTERN (A) WITHIN INTERVAL '1' MONTH DEFINE A AS TRUE", 'WITHIN needs a positive, constant interval'],
])('%s is refused', async (clauses, message) => {
  expect(await planningError(matching(clauses))).toContain(message);
});

test('EXPLAIN shows the clauses, and that only WITHIN bounds the state', async () => {
  const clauses = (within: string) =>
    `MEASURES SUM(A.v) AS total PATTERN (A+ B) ${within} DEFINE A AS A.v > FIRST(v, 1)`;
  const bounded = await explainSql(matching(clauses("WITHIN INTERVAL '1' MINUTE")));
  expect(bounded).toContain(
    "Match (A+ B) by k ORDER BY ts WITHIN INTERVAL '1' MINUTE SKIP NEXT ROW DEFINE A AS LAST(A.v) > FIRST(v, 1) MEASURES SUM(A.v) AS total",
  );
  expect(bounded).not.toMatch(/unbounded|unused/);
  expect(await explainSql(matching(clauses('')))).toContain('unbounded');
});
