import { chmodSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../services/service.ts';
import { startWeir, Workspace } from '../support/cli.ts';

/** A server that answers every request with this body. */
async function serverSaying(body: string) {
  const server = createServer((_, response) => response.end(body));
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Runs the command on a machine that has only these programs, and nothing cached. */
function weir(args: string[], programs: Record<string, string> = {}) {
  const work = new Workspace();
  for (const [name, script] of Object.entries(programs)) {
    work.write(name, `#!/bin/sh\n${script}\n`);
    chmodSync(work.path(name), 0o755);
  }
  return startWeir(args, '.', {
    PATH: work.folder,
    JAVA_HOME: '',
    XDG_CACHE_HOME: work.folder,
    SECRET: 'hunter2',
  }).ended;
}

const submit = (url: string, programs?: Record<string, string>) =>
  weir(['submit', '-e', 'SELECT 1', '--flink', url], programs);

test('--dry-run prints the sensor job, with no Java and no cluster', async () => {
  const args = ['examples/sensors/sensors.sql', '--udf', 'examples/sensors/udf.ts', '-p', '2', '--dry-run'];
  const { status, stdout, stderr } = await weir(['submit', ...args, '-D', 'pipeline.object-reuse=true']);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toContain("SET 'pipeline.object-reuse' = 'true';\nSET 'parallelism.default' = '2';");
  expect(stdout).toContain('GROUP BY `id`;\n\nDROP TEMPORARY TABLE `readings`;\nRESET;\n\nSET ');
  expect(stdout).toContain('ROUND(weir_fahrenheit(MAX(`temperature`)), 1)');
});

test('--dry-run hides a password from the environment', async () => {
  const url = 'url=mysql://weir:hunter2@db/shop';
  const sql = `CREATE TABLE t (k INT) WITH ('connector' = 'jdbc', 'url' = '\${url}', 'table-name' = 't', 'password' = '\${env:SECRET}');
    SELECT k FROM t -- hunter2`;
  const { stdout } = await weir(['submit', '-e', sql, '--var', url, '--dry-run']);
  expect(stdout).toContain("'password' = '******'");
  expect(stdout).not.toContain('hunter2');
});

test.each([
  [[], 'submit needs a cluster'],
  [['--dry-run', '--detach'], 'with --detach, nobody would read the rows of this query'],
  [['--dry-run', '--resume'], '--resume is not for Flink'],
  [['--dry-run', '-p', '0'], "'parallelism.default' must be a whole number of at least 1, not '0'"],
  [['--flink', 'https://127.0.0.1'], 'a cluster behind TLS or a login is not supported'],
])('submit %j is refused', async (flags, message) =>
  expect(await weir(['submit', '-e', 'SELECT 1', ...flags])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`error: ${message}\n`),
  }),
);

describe('a clear message for', () => {
  const FLINK = '{"flink-version":"2.2.1"}';
  const java = (version: string) => ({ java: `echo 'openjdk version "${version}"' >&2` });
  const failure = (message: string | RegExp) => ({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });

  test('an unreachable cluster', async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const expected = failure(`^error: cannot reach Flink at ${url}: connection refused\nhelp: --flink takes`);
    expect(await submit(url)).toEqual(expected);
    expect(await weir(['list', '--flink', url])).toEqual(expected);
  });

  test('another server', async () =>
    expect(await submit(await serverSaying('<html>'))).toEqual(
      failure("answers, but is not Flink's REST API"),
    ));

  test.each(['1.20.1', '2.20.0'])('Flink %s', async (version) =>
    expect(await submit(await serverSaying(`{"flink-version":"${version}"}`))).toEqual(
      failure(`runs Flink ${version}, not 2.2\nhelp: use a cluster of Flink 2.2`),
    ),
  );

  test('no Java', async () =>
    expect(await submit(await serverSaying(FLINK))).toEqual(
      failure('^error: Java is needed, but `java` was not found\nhelp: install a JDK of version 17'),
    ));

  test('an old Java', async () =>
    expect(await submit(await serverSaying(FLINK), java('1.8.0_402'))).toEqual(
      failure('Java 17 is needed, and this is Java 8'),
    ));

  test('no Maven', async () =>
    expect(await submit(await serverSaying(FLINK), java('17.0.15'))).toEqual(
      failure('error: Maven is needed, but `mvn` was not found\nhelp: install it'),
    ));

  test('a Maven that fails', async () =>
    expect(
      await submit(await serverSaying(FLINK), { ...java('21'), mvn: 'echo "[ERROR] offline"; exit 1' }),
    ).toEqual(failure(/`mvn` failed:\n\[ERROR\] offline/)));
});
