import { describe, expect, test } from 'vitest';
import { csvTable, withClause, Workspace } from '../support/cli.ts';
import { TestSession } from '../support/session.ts';

const ORDERS = `CREATE TABLE orders (
  id BIGINT COMMENT 'it''s the key', price DECIMAL(8, 2), tags ARRAY<ROW<\`from\` INT NOT NULL>>, ts TIMESTAMP(3),
  doubled AS price * 2, WATERMARK FOR ts AS ts - INTERVAL '5' SECOND, PRIMARY KEY (id) NOT ENFORCED
) COMMENT 'sales' WITH ('connector' = 'datagen', 'rows-per-second' = '5');`;

async function sessionWith(script: string) {
  const sql = new TestSession();
  await sql.run(script);
  return sql;
}

const columnsOf = async (sql: TestSession, table: string) =>
  (await sql.run(`DESCRIBE ${table}`))
    .split('\n')
    .slice(1)
    .map((line) => line.split(',')[0])
    .join();

describe('names', () => {
  test('catalogs and databases keep their objects apart', async () => {
    const sql = await sessionWith(`
      CREATE VIEW v AS SELECT 1 AS n;
      CREATE CATALOG c WITH ('type' = 'generic_in_memory', 'default-database' = 'main');
      CREATE DATABASE c.other; CREATE VIEW c.main.v AS SELECT 2 AS n; USE c.other; CREATE VIEW v AS SELECT 3 AS n`);
    const all = 'SELECT * FROM v; SELECT * FROM main.v; SELECT * FROM default_catalog.default_database.v';
    expect(await sql.run(all)).toBe('n\n3\nn\n2\nn\n1');
    expect(await sql.run('SHOW CATALOGS; SHOW DATABASES')).toBe(
      'catalog name\nc\ndefault_catalog\ndatabase name\nmain\nother',
    );
    expect(await sql.run('USE CATALOG c; SHOW CURRENT DATABASE')).toBe('current database name\nmain');
    expect(await sql.run('DROP DATABASE other CASCADE; SHOW DATABASES')).toBe('database name\nmain');
  });

  test('a temporary object hides a permanent one until it is dropped', async () => {
    const sql = await sessionWith('CREATE VIEW v AS SELECT 1 AS n; CREATE TEMPORARY VIEW v AS SELECT 2 AS n');
    expect(await sql.run('SELECT * FROM v; SHOW TABLES')).toBe('n\n2\ntable name\nv');
    expect(await sql.error('DROP VIEW v')).toContain('write DROP TEMPORARY');
    expect(await sql.run('DROP TEMPORARY VIEW v; SELECT * FROM v')).toBe('n\n1');
  });

  test('the names in a view are of the database where it was written', async () => {
    const sql = await sessionWith(`
      CREATE VIEW base AS SELECT 1 AS n; CREATE DATABASE d; CREATE VIEW d.v AS SELECT n FROM base;
      USE d; CREATE VIEW base AS SELECT 2 AS n`);
    expect(await sql.run('SELECT * FROM v')).toBe('n\n1');
  });

  test('SHOW filters by a pattern', async () => {
    const sql = await sessionWith(
      'CREATE TABLE a_b (x INT); CREATE TABLE `A.b` (x INT); CREATE VIEW ab AS SELECT 1',
    );
    expect(
      await sql.run(
        "SHOW TABLES LIKE 'a_b'; SHOW TABLES ILIKE 'a.%'; SHOW TABLES NOT LIKE '%\\_%'; SHOW VIEWS",
      ),
    ).toBe('table name\na_b\ntable name\nA.b\ntable name\nA.b\nab\nview name\nab');
    expect(await sql.run("SHOW FUNCTIONS LIKE 'UPPE%'; SHOW USER FUNCTIONS")).toBe(
      'function name\nUPPER\nfunction name',
    );
  });
});

test('DESCRIBE and SHOW CREATE TABLE tell all of a table, and the latter makes it again', async () => {
  const sql = await sessionWith(ORDERS);
  expect(await sql.run('DESCRIBE orders', 'pretty')).toMatchInlineSnapshot(`
    "+---------+------------------------+-------+---------+--------------+--------------------------+--------------+
    | name    | type                   | null  | key     | extras       | watermark                | comment      |
    +---------+------------------------+-------+---------+--------------+--------------------------+--------------+
    | id      | BIGINT                 | FALSE | PRI(id) | NULL         | NULL                     | it's the key |
    | price   | DECIMAL(8, 2)          | TRUE  | NULL    | NULL         | NULL                     | NULL         |
    | tags    | ARRAY<ROW<from INT>>   | TRUE  | NULL    | NULL         | NULL                     | NULL         |
    | ts      | TIMESTAMP(3) *ROWTIME* | TRUE  | NULL    | NULL         | ts - INTERVAL '5' SECOND | NULL         |
    | doubled | DECIMAL(19, 2)         | TRUE  | NULL    | AS price * 2 | NULL                     | NULL         |
    +---------+------------------------+-------+---------+--------------+--------------------------+--------------+"
  `);
  const created = await sql.run('SHOW CREATE TABLE orders', 'pretty');
  expect(created).toMatchInlineSnapshot(`
    "CREATE TABLE \`orders\` (
      \`id\` BIGINT NOT NULL COMMENT 'it''s the key',
      \`price\` DECIMAL(8, 2),
      \`tags\` ARRAY<ROW<\`from\` INT NOT NULL>>,
      \`ts\` TIMESTAMP(3),
      \`doubled\` AS price * 2,
      WATERMARK FOR \`ts\` AS ts - INTERVAL '5' SECOND,
      PRIMARY KEY (\`id\`) NOT ENFORCED
    )
    COMMENT 'sales'
    WITH (
      'connector' = 'datagen',
      'rows-per-second' = '5'
    )"
  `);
  expect(await new TestSession().run(`${created}; SHOW CREATE TABLE orders`, 'pretty')).toBe(created);
});

test('SHOW CREATE TABLE hides passwords, and SET lists the settings', async () => {
  const options = {
    connector: 'jdbc',
    url: 'jdbc:mysql://u:hunter2@127.0.0.1/d?password=hunter2',
    password: "hun'ter2",
  };
  const sql = await sessionWith(`CREATE TABLE t (a INT) ${withClause(options)}; SET 'pipeline.name' = 'x'`);
  const created = await sql.run('SHOW CREATE TABLE t', 'pretty');
  expect(created).toContain("'password' = '******'");
  expect(created).not.toContain('ter2');
  expect(await sql.error('ALTER TABLE t SET ("password" = "hunter2")')).toContain('"password" = "*******"');
  expect(await sql.run('SET; RESET; SET')).toBe('key,value\npipeline.name,x\nkey,value');
});

test('ALTER TABLE changes columns, clauses, options and the name', async () => {
  const sql = await sessionWith(`${ORDERS}
    ALTER TABLE orders ADD (note STRING FIRST, tax AS price / 10 AFTER price);
    ALTER TABLE orders MODIFY price DOUBLE;
    ALTER TABLE orders RENAME price TO cost;
    ALTER TABLE orders RENAME ts TO \`time\`;
    ALTER TABLE orders DROP (tags, doubled);
    ALTER TABLE orders DROP PRIMARY KEY;
    ALTER TABLE orders SET ('number-of-rows' = '1');
    ALTER TABLE orders RESET ('rows-per-second');
    ALTER TABLE orders RENAME TO sales;
    ALTER TABLE IF EXISTS orders DROP WATERMARK`);
  expect(await sql.run('SHOW CREATE TABLE sales', 'pretty')).toMatchInlineSnapshot(`
    "CREATE TABLE \`sales\` (
      \`note\` STRING,
      \`id\` BIGINT NOT NULL COMMENT 'it''s the key',
      \`cost\` DOUBLE,
      \`tax\` AS \`cost\` / 10,
      \`time\` TIMESTAMP(3),
      WATERMARK FOR \`time\` AS \`time\` - INTERVAL '5' SECOND
    )
    COMMENT 'sales'
    WITH (
      'connector' = 'datagen',
      'number-of-rows' = '1'
    )"
  `);
});

test('CREATE TABLE … LIKE takes what it is told to', async () => {
  const sql = await sessionWith(`${ORDERS}
    CREATE TABLE more (extra INT, doubled AS price * 3) WITH ('rows-per-second' = '9') LIKE orders (OVERWRITING GENERATED);
    CREATE TABLE bare WITH ('connector' = 'print') LIKE orders (EXCLUDING ALL)`);
  expect(await columnsOf(sql, 'more')).toBe('id,price,tags,ts,doubled,extra');
  expect(await sql.run('SHOW CREATE TABLE more', 'pretty')).toMatch(
    /price \* 3[^]*WATERMARK[^]*PRIMARY[^]*'datagen',\n.*'9'/,
  );
  expect(await sql.run('SHOW CREATE TABLE bare', 'pretty')).not.toMatch(/doubled|WATERMARK|PRIMARY|rows-per/);
});

test('CREATE TABLE … AS SELECT fills the table, once, and leaves none behind if it is refused', async () => {
  const options = withClause({ connector: 'filesystem', path: new Workspace().path('out'), format: 'csv' });
  const create = `CREATE TABLE IF NOT EXISTS t (loud AS UPPER(word)) ${options} AS SELECT 1 AS n, 'a' AS word;`;
  const sql = await sessionWith(create + create);
  expect(await sql.run('SELECT * FROM t')).toBe('loud,n,word\nA,1,a');
  expect(
    await sql.error(`CREATE TABLE u ${options} AS SELECT word, COUNT(*) AS c FROM t GROUP BY word`),
  ).toContain('append-only');
  expect(await sql.run('SHOW TABLES')).toBe('table name\nt');
});

test.each(['EXECUTE STATEMENT SET BEGIN', 'BEGIN STATEMENT SET;'])(
  '%s runs its INSERTs as one job',
  async (opening) => {
    const work = new Workspace();
    const { stdout, stderr } = await work.sql(`${csvTable('a', 'n INT', 'a')} ${csvTable('b', 'n INT', 'b')}
    ${opening} INSERT INTO a SELECT CASE WHEN TRUE THEN 1 END; INSERT INTO b VALUES (2); END;
    SELECT * FROM a; SELECT * FROM b`);
    expect(stdout).toBe('n\n1\nn\n2\n');
    expect(stderr).toMatch(/^a-b finished: .* 2 written/);
  },
);

test('the OPTIONS hint changes a table for one statement', async () => {
  const work = new Workspace({ 'one.csv': '1\n', 'two.csv': '2\n' });
  const hint = (file: string) => `/*+ OPTIONS('path' = '${work.path(file)}') */`;
  const sql = await sessionWith(csvTable('t', 'n INT', work.path('one.csv')));
  expect(await sql.run(`SELECT * FROM t ${hint('two.csv')}; SELECT * FROM t`)).toBe('n\n2\nn\n1');
  await sql.run(`INSERT INTO t ${hint('two.csv')} VALUES (3)`);
  expect([work.read('one.csv'), work.read('two.csv')]).toEqual(['1\n', '2\n3\n']);
  expect(await sql.error("SELECT * FROM t /*+ OPTIONS('pth' = 'x') */")).toContain('did you mean `path`?');
});

test.each([
  ['USE nope', 'unknown database `nope`'],
  ['USE CATALOG nope', 'unknown catalog `nope`'],
  ['SELECT * FROM a.b.c.d', 'too many parts'],
  ['CREATE TABLE nope.t (a INT)', 'unknown database `nope`'],
  ['DROP DATABASE default_database', 'is in use'],
  ['DROP CATALOG default_catalog', 'is in use'],
  ['CREATE DATABASE d; CREATE TABLE d.t (a INT); DROP DATABASE d', 'still has the table `t`'],
  ["CREATE CATALOG c WITH ('type' = 'hive')", 'unknown type of catalog `hive`'],
  ["CREATE CATALOG c WITH ('type' = 'file')", "the option 'path' is missing"],
  ['ALTER TABLE orders ADD id INT', 'already has a column `id`'],
  ['ALTER TABLE orders MODIFY nope INT', 'has no column `nope`'],
  ['ALTER TABLE orders DROP price', 'the column `doubled` depends on `price`'],
  ['ALTER TABLE orders DROP id', 'the primary key depends on `id`'],
  ['ALTER TABLE orders RENAME id TO price', 'the column `price` is declared twice'],
  ["ALTER TABLE orders SET ('rows-per-secnd' = '1')", 'did you mean `rows-per-second`?'],
  ['ALTER TABLE v ADD a INT', '`v` is a view'],
  ['ALTER TABLE orders RENAME TO v', 'the view `v` already exists'],
  ['CREATE VIEW w AS SELECT * FROM v; ALTER VIEW v AS SELECT * FROM w', 'is defined by itself'],
  ['CREATE TABLE t (id INT) LIKE orders', 'already has a column `id`'],
  [
    "CREATE TABLE t WITH ('connector' = 'print') LIKE orders (INCLUDING ALL)",
    "already has a value for 'connector'",
  ],
  ["SELECT * FROM v /*+ OPTIONS('a' = 'b') */", 'is a view, and has no options'],
  ['SHOW TABELS', 'did you mean `TABLES`?'],
  ['SHOW JOBS', 'SHOW JOBS outside the shell is not supported'],
  ['EXECUTE STATEMENT SET BEGIN SELECT 1; END', 'expected INSERT'],
])('%s is refused', async (statement, message) => {
  const sql = await sessionWith(`${ORDERS} CREATE VIEW v AS SELECT 1 AS n`);
  expect(await sql.error(statement)).toContain(message);
});
