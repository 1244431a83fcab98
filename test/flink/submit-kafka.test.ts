import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { flink } from '../services/flink.ts';
import { ServiceHome, startService, stopService } from '../services/service.ts';
import { Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka, WHOLE } from '../support/kafka.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';
import { UDF_FILES } from '../support/submit.ts';

const PATIENCE = { timeout: 120_000, interval: 200 };
const EVENTS = 'id STRING, n INT, s BIGINT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt';
const TOTALS =
  'id STRING, window_end TIMESTAMP(3), spread STRING, squares BIGINT, PRIMARY KEY (id, window_end) NOT ENFORCED';

/** A topic of events, and a job that writes a TypeScript aggregate of each minute of them to MySQL. */
async function pipeline(url: string) {
  const [kafka, db, work] = [await scratchKafka(), await scratchDatabase(), new Workspace(UDF_FILES)];
  const topic = await kafka.topic(2);
  const script = (sink: string, reading: Record<string, string>) => `
    SET 'table.local-time-zone' = 'UTC';
    SET 'execution.checkpointing.dir' = 'checkpoints-${sink}';
    SET 'execution.checkpointing.interval' = '500 ms';
    ${kafka.table('events', EVENTS, { topic, ...reading })}
    ${db.table(sink, TOTALS, { 'sink.auto-create-table': 'true' })}
    INSERT INTO ${sink} SELECT id, window_end, spread(n), squares(n)
    FROM TABLE(TUMBLE(TABLE events, DESCRIPTOR(rt), INTERVAL '1' MINUTE)) GROUP BY id, window_start, window_end`;
  const table = (name: string) => db.rows(`SELECT * FROM ${name} ORDER BY 1, 2`);
  const rest = async (path: string) => (await fetch(url + path)).json();
  return {
    rest,
    weir: (...args: string[]) => work.weir(...args, '--flink', url),
    /** Two events for each of these seconds, one in each partition. */
    send(from: number, to: number) {
      const messages = Array.from({ length: 2 * (to - from) }, (_, index) => {
        const n = 2 * from + index;
        return { partition: n % 2, value: JSON.stringify({ id: `id_${n % 5}`, n, s: n >> 1 }) };
      });
      return kafka.send(topic, ...messages);
    },
    submit(reading: Record<string, string>, ...flags: string[]) {
      return work.start(
        'submit',
        '-e',
        script('there', reading),
        '--udf',
        'udf.ts',
        '--flink',
        url,
        ...flags,
      );
    },
    /** Waits until the first minute has been written, and a checkpoint holds the open second one. */
    async untilCheckpointed(id: string) {
      await vi.waitFor(async () => expect(await table('there')).toHaveLength(5), PATIENCE);
      const completed = async () => (await rest(`/jobs/${id}/checkpoints`)).counts.completed;
      const before = await completed();
      await vi.waitFor(async () => expect(await completed()).toBeGreaterThan(before + 1), PATIENCE);
    },
    /** `weir run` reads to the end, and so has windows that a job which runs on still holds open. */
    async expectAsWeirRun(minutes: number) {
      const { status, stderr } = await work.weir('run', '-e', script('here', WHOLE), '--udf', 'udf.ts');
      expect(status, stderr).toBe(0);
      const expected = (await table('here')).filter(
        ([, end]) => `${end}` <= `1970-01-01 00:0${minutes}:00.000`,
      );
      expect(expected).toHaveLength(5 * minutes);
      await vi.waitFor(async () => expect(await table('there')).toEqual(expected), PATIENCE);
    },
  };
}

const EARLIEST = { 'scan.startup.mode': 'earliest-offset' };

test.skipIf(!HAS_KAFKA)('a job is handed over at the offsets that Weir committed', async () => {
  const [kafka, work] = [await scratchKafka(), new Workspace()];
  const [input, output] = [await kafka.topic(), await kafka.topic()];
  const group = { 'properties.group.id': `of-${input}`, 'properties.auto.offset.reset': 'earliest' };
  const copies = kafka.table('copies', 'n INT', {
    topic: output,
    'sink.delivery-guarantee': 'exactly-once',
    ...WHOLE,
  });
  const script = (more = {}) => `SET 'execution.checkpointing.dir' = 'checkpoints';
    SET 'execution.checkpointing.interval' = '200 ms';
    ${kafka.table('t', 'n INT', { topic: input, ...group, ...more })} ${copies} INSERT INTO copies SELECT n FROM t`;
  const copied = async () => (await work.sql(`${copies} SELECT n FROM copies`)).stdout;

  await kafka.send(input, '{"n":1}', '{"n":2}');
  const here = work.start('run', '-e', script());
  await vi.waitFor(async () => expect(await copied()).toBe('n\n1\n2\n'), PATIENCE);
  here.child.kill('SIGTERM');
  expect((await here.ended).status).toBe(0);

  await kafka.send(input, '{"n":3}');
  const bounded = script({ 'scan.bounded.mode': 'latest-offset' });
  const { status, stderr } = await work.weir(
    'submit',
    '-e',
    bounded,
    '--flink',
    process.env.WEIR_TEST_FLINK!,
  );
  expect(status, stderr).toBe(0);
  expect(await copied()).toBe('n\n1\n2\n3\n');
});

test.skipIf(!HAS_KAFKA || !HAS_MYSQL)("MySQL is scanned and looked up in, into 'upsert-kafka'", async () => {
  const [kafka, db, work] = [await scratchKafka(), await scratchDatabase(), new Workspace()];
  await db.connection
    .query(`CREATE TABLE orders (k INT, price DECIMAL(5, 2), placed DATETIME(3), size TINYINT(1));
    INSERT INTO orders VALUES (1, 1.50, '2024-01-31 10:00:00.5', 2), (2, 2.25, NULL, 1), (1, 3, NULL, 0), (9, 9, NULL, 9);
    CREATE TABLE names (k INT PRIMARY KEY, name TEXT); INSERT INTO names VALUES (1, 'é😀'), (2, 'b')`);
  const range = {
    'scan.partition.column': 'k',
    'scan.partition.lower-bound': '1',
    'scan.partition.upper-bound': '2',
  };
  const columns =
    'name STRING, total DECIMAL(38, 2), placed TIMESTAMP(3), size TINYINT, PRIMARY KEY (name) NOT ENFORCED';
  const formats = { 'key.format': 'json', 'value.format': 'json', 'scan.bounded.mode': 'latest-offset' };
  const totals = kafka.table('totals', columns, {
    connector: 'upsert-kafka',
    topic: await kafka.topic(),
    ...formats,
  });
  const sql = `${db.table('orders', 'k INT, price DECIMAL(5, 2), placed TIMESTAMP(3), size TINYINT, pt AS PROCTIME()', range)}
    ${db.table('names', 'k INT, name STRING', { 'table-name': `${db.name}.names`, 'lookup.cache.max-rows': '5' })} ${totals}
    INSERT INTO totals SELECT COALESCE(name, '?'), SUM(price), MAX(placed), MAX(size)
    FROM orders LEFT JOIN names FOR SYSTEM_TIME AS OF orders.pt ON orders.k = names.k GROUP BY COALESCE(name, '?');
    SELECT * FROM totals`;
  const { stdout, stderr } = await work.weir(
    'submit',
    '-e',
    sql,
    '--format',
    'csv',
    '--flink',
    process.env.WEIR_TEST_FLINK!,
  );
  expect(stdout, stderr).toBe('name,total,placed,size\né😀,4.50,2024-01-31 10:00:00.500,2\nb,2.25,,1\n');
});

describe.skipIf(!HAS_KAFKA || !HAS_MYSQL)('Kafka, a window and MySQL give the table of `weir run`', () => {
  test('for a topic that ends', async () => {
    const job = await pipeline(process.env.WEIR_TEST_FLINK!);
    await job.send(0, 170);
    const { status, stderr } = await job.submit(WHOLE, '-p', '2').ended;
    expect(status, stderr).toBe(0);
    await job.expectAsWeirRun(3);
  });

  test('across a savepoint, a stop, and a start at another parallelism', async () => {
    const job = await pipeline(process.env.WEIR_TEST_FLINK!);
    await job.send(0, 90);
    const started = await job.submit(EARLIEST, '--detach').ended;
    expect(started.stdout, started.stderr).toMatch(/^\w{32}\n$/);
    const id = started.stdout.trim();
    await job.untilCheckpointed(id);
    expect((await job.weir('list', '--format', 'csv')).stdout).toContain(`${id},there,running,`);
    expect((await job.weir('savepoint', 'there', 'saved')).stdout).toMatch(
      /^file:.*\/saved\/savepoint-[\w-]+\n$/,
    );
    const stopped = await job.weir('stop', id);
    expect(stopped).toMatchObject({ status: 0, stderr: 'there stopped\n' });

    // Without the savepoint's offsets and accumulators, this job would read nothing.
    await job.send(90, 190);
    const second = job.submit(
      { 'scan.startup.mode': 'latest-offset' },
      '-p',
      '2',
      '-s',
      stopped.stdout.trim(),
    );
    await job.expectAsWeirRun(3);
    expect(await job.weir('cancel', 'there')).toMatchObject({ status: 0, stderr: 'there cancelled\n' });
    expect(await second.ended).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('there cancelled\n'),
    });
    expect((await job.weir('cancel', 'there')).stderr).toContain('error: unknown job `there`');
  });

  test('when a TaskManager is killed while it holds accumulators', async () => {
    const home = new ServiceHome();
    const cluster = await startService(flink, home);
    onTestFinished(() => stopService(cluster));
    const job = await pipeline(cluster.address);
    await job.send(0, 90);
    const { child, output, ended } = job.submit(EARLIEST, '-p', '2');
    await vi.waitFor(() => expect(output.stderr).toMatch(/submitted as \w{32}/), PATIENCE);
    const [, id] = /submitted as (\w+)/.exec(output.stderr)!;
    await job.untilCheckpointed(id);

    const { vertices } = await job.rest(`/jobs/${id}`);
    const window = vertices.find(({ name }: { name: string }) => name.includes('WindowAggregate'));
    const [{ 'taskmanager-id': busy }] = (await job.rest(`/jobs/${id}/vertices/${window.id}`)).subtasks;
    await job.send(90, 100);
    home.processes.find(({ log }) => log.endsWith(`${busy}.log`))!.child.kill('SIGKILL');
    await job.send(100, 190);

    await job.expectAsWeirRun(3);
    expect((await job.rest(`/jobs/${id}/checkpoints`)).counts.restored).toBeGreaterThan(0);
    expect(output.stderr).toContain('note: there restarts after a failure: ');
    child.kill('SIGINT');
    expect(await ended).toMatchObject({
      status: 0,
      stderr: expect.stringContaining(`there runs on; \`weir stop ${id}`),
    });
  });
});
