import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { csvTable, Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka, WHOLE } from '../support/kafka.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';

const EARLIEST = { 'scan.startup.mode': 'earliest-offset' };
const KEYED = 'k INT, v STRING, PRIMARY KEY (k) NOT ENFORCED';
const AT_ONCE = { 'sink.auto-create-table': 'true', 'sink.buffer-flush.max-rows': '1' };

const eventually = (read: () => Promise<unknown>, expected: unknown) =>
  vi.waitFor(async () => expect(await read()).toEqual(expected), 60_000);

describe.skipIf(!HAS_KAFKA || !HAS_MYSQL)('from Kafka to MySQL', () => {
  test('the example keeps running totals', async () => {
    const [k, db] = [await scratchKafka(), await scratchDatabase()];
    const script = readFileSync('examples/kafka-to-mysql/job.sql', 'utf8').replace(
      "'orders'",
      `'${await k.topic()}'`,
    );
    new Workspace({ 'job.sql': script }).start(
      'run',
      'job.sql',
      '--resume',
      '--var',
      `kafka=${k.address}`,
      '--var',
      `mysql=jdbc:${db.url.href}`,
    );
    await eventually(
      () => db.rows('SELECT COUNT(*) FROM revenue WHERE total BETWEEN orders AND orders * 50'),
      [['5']],
    );
  });

  test('a lookup join without a cache sees the old value, and then the new', async () => {
    const [k, db] = [await scratchKafka(), await scratchDatabase()];
    const topic = await k.topic();
    await db.connection.query(
      "CREATE TABLE names (k INT PRIMARY KEY, v TEXT); INSERT INTO names VALUES (1, 'old')",
    );
    const { output } = new Workspace({ 'sizes.csv': '1,big\n' }).start(
      'run',
      '--format',
      'csv',
      '-e',
      `${k.table('t', 'k INT, pt AS PROCTIME()', { topic, ...EARLIEST })} ${db.table('names', KEYED)} ${csvTable('sizes', KEYED, 'sizes.csv')}
      SELECT n.v AS name, s.v AS size FROM t JOIN names FOR SYSTEM_TIME AS OF t.pt AS n ON t.k = n.k
      JOIN sizes FOR SYSTEM_TIME AS OF t.pt AS s ON t.k = s.k`,
    );
    await k.send(topic, '{"k":1}');
    await vi.waitFor(() => expect(output.stdout, output.stderr).toContain('old'), 30_000);
    await db.connection.query("UPDATE names SET v = 'new'");
    await k.send(topic, '{"k":1}');
    await eventually(async () => output.stdout, 'op,name,size\n+I,old,big\n+I,new,big\n');
  });

  test("a left join's right side arrives and changes, with no tombstone in between", async () => {
    const k = await scratchKafka();
    const [left, right, out] = [await k.topic(), await k.topic(), await k.topic()];
    const upsert = { connector: 'upsert-kafka', 'key.format': 'csv', 'value.format': 'csv' };
    const work = new Workspace();
    work.start(
      'run',
      '-e',
      `${k.table('l', 'k INT', { topic: left, ...EARLIEST })} ${k.table('r', KEYED, { topic: right, ...upsert })} ${k.table('o', KEYED, { topic: out, ...upsert })}
      INSERT INTO o SELECT l.k, r.v FROM l LEFT JOIN r ON l.k = r.k`,
    );
    const written = async () => (await k.admin.fetchTopicOffsets(out))[0].high;
    await k.send(left, '{"k":1}');
    await eventually(written, '1');
    await k.send(right, { key: '1', value: '1,first' });
    await eventually(written, '2');
    await k.send(right, { key: '1', value: '1,second' });
    await eventually(written, '3');
    const { stdout } = await work.sql(
      `${k.table('t', 'v STRING', { topic: out, format: 'raw', ...WHOLE })} SELECT * FROM t`,
    );
    expect(stdout).toBe('v\n"1,"\n"1,first"\n"1,second"\n');
  });

  test('two jobs upsert the same keys in opposite orders, and both finish', async () => {
    const db = await scratchDatabase();
    await db.connection.query('CREATE TABLE o (k INT PRIMARY KEY, v TEXT)');
    const job = (key: string) =>
      new Workspace()
        .sql(`CREATE TABLE t (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '2000', 'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '2000');
        ${db.table('o', KEYED, AT_ONCE)} INSERT INTO o SELECT ${key}, CAST(n / 1999 AS STRING) FROM t`);
    const ended = await Promise.all([job('1 + n % 2'), job('2 - n % 2')]);
    expect(ended.map(({ status }) => status)).toEqual([0, 0]);
    expect(await db.rows('SELECT * FROM o')).toEqual([
      [1, '1'],
      [2, '1'],
    ]);
  });
});
