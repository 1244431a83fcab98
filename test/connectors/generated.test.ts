import { expect, test } from 'vitest';
import { withClause, Workspace } from '../support/cli.ts';

const datagen = (columns: string, options: Record<string, string>) =>
  `CREATE TABLE t (${columns}) ${withClause({ connector: 'datagen', ...options })};`;

test('datagen ends with its sequence, and keeps random values in their range', async () => {
  const table = datagen('id BIGINT, n INT, x DECIMAL(3, 1), s STRING, a ARRAY<BOOLEAN>, nothing DOUBLE', {
    'fields.id.kind': 'sequence',
    'fields.id.start': '1',
    'fields.id.end': '500',
    'fields.n.min': '-1',
    'fields.n.max': '1',
    'fields.s.length': '4',
    'fields.nothing.null-rate': '1',
  });
  const { stdout } = await new Workspace().sql(`${table}
    SELECT SUM(id), MIN(n), MAX(n), MAX(ABS(x)) < 100, MIN(CHAR_LENGTH(s)), MAX(CARDINALITY(a)), COUNT(nothing) FROM t`);
  expect(stdout.split('\n')[1]).toBe('125250,-1,1,TRUE,4,3,0');
});

test("print shows changes in Flink's way, and blackhole shows nothing", async () => {
  const columns = 's STRING, n BIGINT, b BOOLEAN, ts TIMESTAMP(3), a ARRAY<DOUBLE>';
  const query = `SELECT s, COUNT(*), TRUE, TIMESTAMP '2020-01-01 10:00:00', ARRAY[1e0, NULL] FROM (VALUES ('a'), ('a')) AS v (s) GROUP BY s`;
  const { stdout, stderr } = await new Workspace().sql(`
    CREATE TABLE p (${columns}) WITH ('connector' = 'print', 'print-identifier' = 'out');
    CREATE TABLE b (${columns}) WITH ('connector' = 'blackhole');
    INSERT INTO p ${query}; INSERT INTO b ${query}`);
  const rest = 'true, 2020-01-01T10:00, [1.0, null]]';
  expect(stdout).toBe(`out> +I[a, 1, ${rest}\nout> -U[a, 1, ${rest}\nout> +U[a, 2, ${rest}\n`);
  expect(stderr).toContain('b finished: 2 rows read, 2 written');
});
