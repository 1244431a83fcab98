import { describe, expect, test } from 'vitest';
import { withClause, Workspace } from '../support/cli.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';
import { TestSession } from '../support/session.ts';

function catalogOf({ name, url }: { name: string; url: URL }, password = url.password) {
  const options = {
    type: 'jdbc',
    'base-url': `jdbc:mysql://${url.host}`,
    'default-database': name,
    username: url.username,
    password,
  };
  return `CREATE CATALOG shop ${withClause(options)}; USE CATALOG shop;`;
}

describe.runIf(HAS_MYSQL)('the JDBC catalog', () => {
  test('reads and upserts the tables of a database with no DDL', async () => {
    const database = await scratchDatabase();
    await database.connection.query(`
      CREATE TABLE orders (id BIGINT UNSIGNED, shop INT, price DECIMAL(6,2) NOT NULL COMMENT 'net', paid TINYINT(1),
        state ENUM('new', 'sent'), day DATE, at DATETIME(3), PRIMARY KEY (shop, id));
      INSERT INTO orders VALUES (18446744073709551615, 1, 9.5, 1, 'new', '2024-02-29', '2024-02-29 10:00:00.123');
      CREATE TABLE totals (shop INT PRIMARY KEY, total DECIMAL(10,2));
      CREATE TABLE places (at POINT)`);
    const sql = new TestSession();
    expect(await sql.run(`${catalogOf(database)} SHOW TABLES`)).toBe('table name\norders\nplaces\ntotals');
    expect(await sql.run('SHOW DATABASES')).toContain(database.name);
    expect(await sql.run('DESCRIBE orders', 'pretty')).toMatchInlineSnapshot(`
      "+-------+----------------+-------+---------------+--------+-----------+---------+
      | name  | type           | null  | key           | extras | watermark | comment |
      +-------+----------------+-------+---------------+--------+-----------+---------+
      | id    | DECIMAL(20, 0) | FALSE | PRI(shop, id) | NULL   | NULL      | NULL    |
      | shop  | INT            | FALSE | PRI(shop, id) | NULL   | NULL      | NULL    |
      | price | DECIMAL(6, 2)  | FALSE | NULL          | NULL   | NULL      | net     |
      | paid  | TINYINT        | TRUE  | NULL          | NULL   | NULL      | NULL    |
      | state | STRING         | TRUE  | NULL          | NULL   | NULL      | NULL    |
      | day   | DATE           | TRUE  | NULL          | NULL   | NULL      | NULL    |
      | at    | TIMESTAMP(3)   | TRUE  | NULL          | NULL   | NULL      | NULL    |
      +-------+----------------+-------+---------------+--------+-----------+---------+"
    `);
    expect(await sql.run('SELECT * FROM orders')).toContain(
      '\n18446744073709551615,1,9.50,1,new,2024-02-29,2024-02-29 10:00:00.123',
    );

    await sql.run('INSERT INTO totals SELECT shop, SUM(price) FROM orders GROUP BY shop');
    expect(await database.rows('SELECT * FROM totals')).toEqual([[1, '9.50']]);
    expect(await sql.error('SELECT * FROM places')).toContain(
      'the MySQL type POINT of the column `at` is not supported',
    );
    expect(await sql.error('DROP TABLE orders')).toContain('changing a JDBC catalog is not supported');
    expect(await sql.run('CREATE TEMPORARY VIEW v AS SELECT shop FROM totals; SELECT * FROM v')).toBe(
      'shop\n1',
    );
  });

  test('a wrong password is an error that does not show it, and `weir check` does not even try it', async () => {
    const script = catalogOf(await scratchDatabase(), 'hunter2');
    const error = await new TestSession().error(script);
    expect(error).toContain('cannot list the tables of MySQL');
    expect(error).not.toContain('hunter2');

    const work = new Workspace();
    expect((await work.weir('check', '-e', `${script} USE other`)).status).toBe(0);
    const { stderr } = await work.weir('check', '-e', `${script} SELECT * FROM orders`);
    expect(stderr).toContain('`orders` cannot be checked without contacting MySQL');
  });
});
