import { expect, test } from 'vitest';
import { TableEnvironment } from '../../src/index.ts';
import { csvTable, Workspace } from '../support/cli.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';

const ORDERS = csvTable('orders', 'id INT, item INT, pt AS PROCTIME()', 'orders.csv');
const ORDERS_FILE = { 'orders.csv': '1,10\n2,20\n3,\n4,30\n' };
const lookup = (type: string, more = '') =>
  `SELECT o.id, i.name FROM orders o ${type} JOIN items FOR SYSTEM_TIME AS OF o.pt i ON o.item = i.id ${more}`;

test('a lookup in a file gives every match, and pads when it is a left join', async () => {
  const workspace = new Workspace({ ...ORDERS_FILE, 'items.csv': '10,pen\n10,ink\n20,cup\n' });
  const tables = ORDERS + csvTable('items', 'id BIGINT, name STRING', 'items.csv');
  expect((await workspace.sql(tables + lookup('INNER'))).stdout).toBe('id,name\n1,pen\n1,ink\n2,cup\n');
  expect((await workspace.sql(tables + lookup('LEFT', "AND i.name <> 'cup'"))).stdout).toBe(
    'id,name\n1,pen\n1,ink\n2,\n3,\n4,\n',
  );
});

test.skipIf(!HAS_MYSQL)('a lookup in MySQL sees the old value, and then the new', async () => {
  const db = await scratchDatabase();
  await db.connection.query(
    "CREATE TABLE items (id INT PRIMARY KEY, name TEXT); INSERT INTO items VALUES (10, 'old')",
  );
  const workspace = new Workspace({ 'orders/1.csv': '1,10\n' });
  const env = TableEnvironment.create();
  const watched = { 'source.monitor-interval': '10 ms' };
  await env.executeSql(
    csvTable('orders', 'id INT, item INT, pt AS PROCTIME()', workspace.path('orders'), watched),
  );
  await env.executeSql(db.table('items', 'id INT, name STRING'));

  const seen = [];
  for await (const row of env.toAppendStream(env.sqlQuery(lookup('INNER')))) {
    if (seen.push(row) === 2) break;
    await db.connection.query("UPDATE items SET name = 'new'");
    workspace.write('orders/2.csv', '2,10\n');
  }
  expect(seen).toEqual([
    { id: 1, name: 'old' },
    { id: 2, name: 'new' },
  ]);
});
