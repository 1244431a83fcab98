import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { createPool, type RowDataPacket } from 'mysql2/promise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isServing, kafkaService } from '../services/kafka.ts';
import { mysql } from '../services/mysql.ts';
import { type Service, ServiceHome, startService, stopService } from '../services/service.ts';
import { csvTable, withClause, Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka, WHOLE } from '../support/kafka.ts';
import { HAS_MYSQL } from '../support/mysql.ts';

/** `WEIR_CRASH_TEST=1000000,20` is the full run. */
const [EVENTS, KILLS] = (process.env.WEIR_CRASH_TEST ?? '30000,4').split(',').map(Number);
const KEYS = 100;
const PARTITIONS = 3;
const EXACTLY_ONCE = { 'sink.delivery-guarantee': 'exactly-once' };
const PATIENT = { timeout: 120_000, interval: 50 };

/** One event every 10 ms. */
const eventAt = (index: number) => ({ k: (index * 7) % KEYS, v: index % 1000, ms: index * 10 });

/** What an undisturbed run gives, worked out without Weir. */
function expectedRows() {
  const windows = new Map<string, [number, number]>();
  const totals = new Map<string, [number, number]>();
  for (let index = 0; index < EVENTS; index++) {
    const { k, v, ms } = eventAt(index);
    for (const [groups, key] of [
      [windows, `${k},${Math.floor(ms / 5000) * 5}`],
      [totals, `${k}`],
    ] as const) {
      const [count, sum] = groups.get(key) ?? [0, 0];
      groups.set(key, [count + 1, sum + v]);
    }
  }
  const rows = (groups: typeof totals) => Array.from(groups, (entry) => entry.flat().join()).sort();
  return { windows: rows(windows), totals: rows(totals) };
}

async function privateServer(service: Service) {
  const home = new ServiceHome();
  onTestFinished(() => stopService(home));
  return { home, address: (await startService(service, home)).address };
}

test.skipIf(!HAS_KAFKA || !HAS_MYSQL)(
  `${EVENTS} events reach MySQL, Kafka and files exactly once, through ${KILLS} kills and a crash of each server`,
  { timeout: 300_000 + EVENTS },
  async () => {
    const [broker, database] = await Promise.all([privateServer(kafkaService()), privateServer(mysql)]);
    const k = await scratchKafka(broker.address);
    const pool = createPool({ uri: database.address, rowsAsArray: true });
    onTestFinished(() => pool.end());
    const fromMysql = async (sql: string) =>
      (await pool.query<RowDataPacket[][]>(sql))[0].map((row) => row.join()).sort();
    const [events, windows, totals] = [await k.topic(PARTITIONS), await k.topic(2), await k.topic(2)];

    const WINDOW = 'k INT, since BIGINT, n BIGINT, total BIGINT';
    const TOTAL = 'k INT, n BIGINT, total BIGINT, PRIMARY KEY (k) NOT ENFORCED';
    const upsert = { connector: 'upsert-kafka', topic: totals, 'key.format': 'json', 'value.format': 'json' };
    const inMysql = (name: string, columns: string) =>
      `CREATE TABLE ${name} (${columns}) ${withClause({ connector: 'jdbc', url: database.address, 'table-name': name, 'sink.auto-create-table': 'true', ...EXACTLY_ONCE })};`;
    const bounds = Array.from(
      { length: PARTITIONS },
      (_, partition) => `partition:${partition},offset:${Math.ceil((EVENTS - partition) / PARTITIONS)}`,
    );
    const work = new Workspace({
      'job.sql': `
        ${k.table('events', 'k INT, v INT, ms BIGINT, rt AS TO_TIMESTAMP_LTZ(ms, 3), WATERMARK FOR rt AS rt', { topic: events, 'scan.startup.mode': 'earliest-offset', 'scan.bounded.mode': 'specific-offsets', 'scan.bounded.specific-offsets': bounds.join(';') })}
        ${inMysql('windows', WINDOW)} ${inMysql('totals', TOTAL)} ${csvTable('window_files', WINDOW, 'out')}
        ${k.table('window_topic', WINDOW, { topic: windows, 'sink.transactional-id-prefix': 'crash', ...EXACTLY_ONCE })}
        ${k.table('total_topic', TOTAL, { ...upsert, 'sink.transactional-id-prefix': 'crash', ...EXACTLY_ONCE })}
        CREATE VIEW per_window AS SELECT k, MIN(ms) / 5000 * 5, COUNT(*), SUM(CAST(v AS BIGINT)) FROM events GROUP BY k, TUMBLE(rt, INTERVAL '5' SECOND);
        CREATE VIEW per_key AS SELECT k, COUNT(*), SUM(CAST(v AS BIGINT)) FROM events GROUP BY k;
        EXECUTE STATEMENT SET BEGIN
          INSERT INTO windows SELECT * FROM per_window; INSERT INTO window_topic SELECT * FROM per_window;
          INSERT INTO window_files SELECT * FROM per_window;
          INSERT INTO totals SELECT * FROM per_key; INSERT INTO total_topic SELECT * FROM per_key;
        END;`,
    });
    const flags = [
      '--resume',
      '-D',
      'execution.checkpointing.dir=state',
      '-D',
      'execution.checkpointing.interval=50ms',
    ];
    let job = work.start('run', 'job.sql', ...flags);

    // Events come in slices, so that every kill and every crash meets a job that has work to do.
    const producer = await k.producer({
      idempotent: true,
      maxInFlightRequests: 1,
      retry: { retries: 100, maxRetryTime: 500 },
    });
    let sent = 0;
    const sendUpTo = async (end: number) => {
      for (; sent < end; sent = Math.min(end, sent + 1500)) {
        const indexes = Array.from({ length: Math.min(end - sent, 1500) }, (_, offset) => sent + offset);
        await producer.send({
          topic: events,
          messages: indexes.map((index) => ({
            partition: index % PARTITIONS,
            value: JSON.stringify(eventAt(index)),
          })),
        });
      }
    };
    const counted = async () => Number(await fromMysql('SELECT COALESCE(SUM(n), 0) FROM totals'));
    const progress = (beyond: number) =>
      vi.waitFor(async () => expect(await counted(), job.output.stderr).toBeGreaterThan(beyond), PATIENT);

    const faults = Array.from({ length: KILLS }, () => 'job');
    faults.splice(Math.ceil(KILLS / 3), 0, 'broker');
    faults.splice(Math.ceil((2 * KILLS) / 3), 0, 'database');
    for (const [round, fault] of faults.entries()) {
      const [before, end] = [sent, Math.floor((EVENTS * (round + 1)) / (faults.length + 1))];
      await sendUpTo(before + Math.floor((end - before) / 2));
      await progress(before);
      const sending = sendUpTo(end);
      // Not a wait for anything: it moves the fault to another step of the checkpoint each time.
      await delay((round * 37) % 100);
      if (fault === 'job') {
        job.child.kill('SIGKILL');
        expect((await job.ended).status, job.output.stderr).toBeNull();
        job = work.start('run', 'job.sql', ...flags);
      } else if (fault === 'broker') {
        await sending;
        await broker.home.crashAndRestart();
        await broker.home.waitUntil('Kafka', () => isServing(broker.address));
      } else {
        await database.home.crashAndRestart();
      }
      await sending;
    }
    await sendUpTo(EVENTS);
    const { status, stderr } = await job.ended;
    expect(status, stderr).toBe(0);

    const expected = expectedRows();
    const fromKafka = async (table: string) =>
      (await work.sql(`${table} SELECT * FROM t`)).stdout.trimEnd().split('\n').slice(1).sort();
    const files = existsSync(work.path('out')) ? readdirSync(work.path('out')) : [];
    expect(await fromMysql('SELECT * FROM windows')).toEqual(expected.windows);
    expect(await fromMysql('SELECT * FROM totals')).toEqual(expected.totals);
    expect(
      files
        .flatMap((name) =>
          readFileSync(work.path(`out/${name}`), 'utf8')
            .trimEnd()
            .split('\n'),
        )
        .sort(),
    ).toEqual(expected.windows);
    await vi.waitFor(
      async () =>
        expect(await fromKafka(k.table('t', WINDOW, { topic: windows, ...WHOLE }))).toEqual(expected.windows),
      30_000,
    );
    expect(await fromKafka(k.table('t', TOTAL, { ...upsert, 'scan.bounded.mode': 'latest-offset' }))).toEqual(
      expected.totals,
    );
    // Each event updates its key once, so a repeated or lost update would show in the number of records.
    const { stdout } = await work.sql(
      `${k.table('t', 'n BIGINT', { topic: totals, ...WHOLE })} SELECT COUNT(*) AS records FROM t`,
    );
    expect(stdout).toBe(`records\n${EVENTS}\n`);
  },
);
