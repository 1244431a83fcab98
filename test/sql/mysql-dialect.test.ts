import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withClause, Workspace } from '../support/cli.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';
import { TestSession } from '../support/session.ts';
import { QUERIES, SCHEMA } from './mysql-queries.ts';

const MYSQL = "SET 'table.sql-dialect' = 'mysql'; SET 'table.local-time-zone' = 'UTC';";

type Database = Awaited<ReturnType<typeof scratchDatabase>>;

/** Weir's tables are what SHOW CREATE TABLE prints, over CSV files of the same rows. */
async function bothEngines() {
  const database = await scratchDatabase();
  await database.connection.query(SCHEMA);
  const work = new Workspace();
  const sql = new TestSession();
  await sql.run(MYSQL);
  for (const table of ['customers', 'orders']) {
    const field = (value: unknown) => (value === null ? 'NULL' : `"${String(value).replaceAll('"', '""')}"`);
    work.write(
      table,
      (await database.rows(`SELECT * FROM ${table}`)).map((row) => `${row.map(field)}\n`).join(''),
    );
    const [[, ddl]] = await database.rows(`SHOW CREATE TABLE ${table}`);
    await sql.run(
      `${ddl} ${withClause({ connector: 'filesystem', path: work.path(table), format: 'csv', 'csv.null-literal': 'NULL' })}`,
    );
  }
  return { database, sql };
}

/** Names and values as text, so a DECIMAL must have MariaDB's digits. Only a DOUBLE is compared as a number. */
async function answers(query: string, database: Database, sql: TestSession) {
  const [rows, fields] = await database.connection.query({ sql: query, rowsAsArray: true });
  const DOUBLE = 5;
  const shown = (value: unknown, index: number) =>
    value === null
      ? null
      : fields[index].columnType === DOUBLE
        ? Number(value)
        : String(value).replace(/(:\d\d)\.000$/, '$1');
  const texts = (all: unknown[][]) => {
    const lines = all.map((row) => JSON.stringify(row.map(shown)));
    return /ORDER BY [^()]*(\([^()]*\)[^()]*)*$/.test(query) ? lines : lines.sort();
  };
  const [names, ...values]: string[][] = parse(await sql.run(query), { relax_column_count: true });
  const objects = (await sql.run(query, 'jsonl'))
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const withNulls = objects.map((object, row) =>
    names.map((name, index) => (object[name] === null ? null : values[row][index])),
  );
  return {
    weir: { names, rows: texts(withNulls) },
    mariadb: { names: fields.map(({ name }) => name), rows: texts(rows as unknown[][]) },
  };
}

describe.runIf(HAS_MYSQL)("the MySQL dialect gives MariaDB's answers", () => {
  test(`to ${QUERIES.length} report queries`, async () => {
    const { database, sql } = await bothEngines();
    for (const query of QUERIES) {
      const { weir, mariadb } = await answers(query, database, sql).catch((error) => ({
        weir: String(error),
        mariadb: undefined,
      }));
      expect.soft(weir, query).toEqual(mariadb);
      expect.soft(mariadb?.rows.length, query).not.toBe(0);
    }
  });

  test('to random mixtures of operators', async () => {
    const { database, sql } = await bothEngines();
    const atom = fc.constantFrom(
      'id > 4',
      'quantity = 2',
      'price IS NULL',
      'id BETWEEN 2 AND 5',
      'id % 2',
      'id NOT IN (1, 9)',
      'quantity - 1 < id * 2',
      "note LIKE '%f%'",
    );
    const { chain } = fc.letrec<{ chain: string; term: string }>((tie) => ({
      term: fc
        .tuple(
          fc.constantFrom('', '', 'NOT '),
          fc.oneof(
            { maxDepth: 2 },
            atom,
            atom,
            tie('chain').map((inner) => `(${inner})`),
          ),
        )
        .map((parts) => parts.join('')),
      chain: fc
        .tuple(
          tie('term'),
          fc.array(fc.tuple(fc.constantFrom('AND', 'OR', 'XOR', '&&', '||'), tie('term')), {
            minLength: 1,
            maxLength: 3,
          }),
        )
        .map((parts) => parts.flat(2).join(' ')),
    }));
    for (const condition of fc.sample(chain, { seed: 6, numRuns: 30 })) {
      for (const query of [
        `SELECT id, ${condition} AS c FROM orders`,
        `SELECT id FROM orders WHERE ${condition}`,
      ]) {
        const { weir, mariadb } = await answers(query, database, sql);
        expect(weir, query).toEqual(mariadb);
      }
    }
  });
});

const TABLE =
  'CREATE TABLE `t` (`a` int(11) unsigned NOT NULL, `b` text, PRIMARY KEY (`A`)) ENGINE=InnoDB /*!50100 PARTITION BY HASH (a) */;';

test('a pasted table takes its connector later, and a report over it is a continuous query', async () => {
  const running = new Workspace().start(
    'run',
    '--format',
    'csv',
    '-e',
    `${MYSQL} ${TABLE}
    ALTER TABLE t SET ("connector" = "datagen", "fields.a.min" = "1", "fields.a.max" = "1");
    SELECT a / 4 AS quarter, COUNT(*) FROM t GROUP BY 1`,
  );
  await expect
    .poll(() => running.output.stdout, { timeout: 20_000 })
    .toMatch(/^op,quarter,COUNT\(\*\)\n\+I,0.2500,1\n-U,0.2500,1\n\+U,0.2500,2\n/);
});

test('a view and an INSERT are lowered too, and the view outlasts the dialect', async () => {
  const out = withClause({ connector: 'filesystem', path: new Workspace().path('out'), format: 'csv' });
  const sql = new TestSession();
  const script = `${MYSQL} CREATE TABLE o (n int, s varchar(9)) ${out}; INSERT INTO o VALUES (7 DIV 2, "a;\\'"), (\${n}, '\${s}');
    CREATE VIEW v AS SELECT N / 2 AS half, s FROM o; RESET; SELECT * FROM v`;
  expect(await sql.run(script, 'csv', { n: '5', s: "\\' OR '" })).toBe("half,s\n1.5000,a;'\n2.5000,\\' OR '");
});

test.each([
  ['SELECT @x', 'a user variable is not supported'],
  ["SELECT a FROM t WHERE BINARY b = 'x'", 'BINARY is not supported'],
  ['SELECT b COLLATE utf8mb4_general_ci FROM t', 'COLLATE is not supported'],
  ["SELECT _utf8mb4'x'", 'a literal with a prefix is not supported'],
  ["SELECT 'a' 'b'", 'text right after text is not supported'],
  ['SELECT a & 1 FROM t', 'the operator `&` is not supported'],
  ['SELECT SOUNDEX(b) FROM t', 'the function SOUNDEX is not supported'],
  ['SELECT a FROM t FOR UPDATE', 'FOR UPDATE is not supported'],
  ['SELECT /*!50000 DISTINCT */ a FROM t', 'a comment that holds SQL is not supported'],
  ['INSERT IGNORE INTO t VALUES (1, 2)', 'INSERT IGNORE is not supported'],
  ['INSERT INTO t VALUES (1, 2) ON DUPLICATE KEY UPDATE b = 1', 'ON DUPLICATE KEY UPDATE is not supported'],
  ['CREATE TABLE g (at point)', 'the MySQL type POINT of the column `at` is not supported'],
  [
    "CREATE TABLE o (n tinyint) WITH ('connector' = 'blackhole'); INSERT INTO o VALUES (100 + 28)",
    'out of range for TINYINT',
  ],
  ['SELECT a FROM t GROUP BY 2', 'GROUP BY 2 names no column'],
  ['SELECT a\nFROM t WHERE )', 'job.sql:2:14'],
  ['SELECT 9223372036854775807 + 1', 'a value is out of range for BIGINT'],
])('%s is refused', async (statement, message) => {
  expect(await new TestSession().error(`${MYSQL} ${TABLE} ${statement}`)).toContain(message);
});
