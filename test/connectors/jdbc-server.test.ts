import { createConnection } from 'mysql2/promise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mysql } from '../services/mysql.ts';
import { startService, stopService } from '../services/service.ts';
import { withClause, Workspace } from '../support/cli.ts';
import { HAS_MYSQL } from '../support/mysql.ts';

// These settings hold for a whole server, so the test has one of its own.
test.skipIf(!HAS_MYSQL)(
  'on a server at +08:00 that drops idle connections, rows arrive once and keep their times',
  async () => {
    const server = await startService(mysql);
    onTestFinished(() => stopService(server));
    const connection = await createConnection({ uri: server.address, dateStrings: true, rowsAsArray: true });
    onTestFinished(() => connection.end());
    const rows = async (sql: string) => (await connection.query(sql))[0];
    await rows("SET GLOBAL wait_timeout = 2, GLOBAL time_zone = '+08:00', SESSION time_zone = '+08:00'");

    const columns = 'wall TIMESTAMP(0), instant TIMESTAMP_LTZ(0)';
    const options = {
      connector: 'jdbc',
      url: server.address,
      'table-name': 'o',
      'sink.auto-create-table': 'true',
      'sink.buffer-flush.max-rows': '1',
    };
    const { child, ended } = new Workspace().start(
      'run',
      '-e',
      `CREATE TABLE t (${columns}) WITH ('connector' = 'stdin', 'format' = 'csv');
    CREATE TABLE o (${columns}) ${withClause(options)}; INSERT INTO o SELECT * FROM t`,
    );
    child.stdin.write('2024-01-01 10:00:00,2024-01-01 10:00:00Z\n');
    await vi.waitFor(async () => expect(await rows('SELECT * FROM o')).toHaveLength(1), 30_000);
    await vi.waitFor(async () => expect(await rows('SHOW PROCESSLIST')).toHaveLength(1), 30_000);
    child.stdin.end('2024-01-02 10:00:00,2024-01-02 10:00:00Z\n');
    expect((await ended).status).toBe(0);
    expect(await rows('SELECT * FROM o')).toEqual([
      ['2024-01-01 10:00:00', '2024-01-01 18:00:00'],
      ['2024-01-02 10:00:00', '2024-01-02 18:00:00'],
    ]);
  },
);
