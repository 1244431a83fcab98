import { expect, test } from 'vitest';
import { csvTable, Workspace } from '../support/cli.ts';

const TABLE = csvTable('t', 'k STRING, v INT', 't.csv');

async function logOf(rows: string, script: string, ...flags: string[]) {
  const { stderr } = await new Workspace({ 't.csv': rows }).sql(script, '--log-format', 'json', ...flags);
  return stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

test('notices, the address, closing counts and diagnoses are a line of JSON each', async () => {
  const time = expect.stringMatching(/^\d{4}-.*T.*Z$/);
  expect(await logOf('a,1\n', `${TABLE} SELECT * FROM t WHERE v > 1`, '--ui', '-D', 'rest.port=1')).toEqual([
    { time, level: 'notice', message: "the setting 'rest.port' has no effect in Weir" },
    {
      time,
      level: 'info',
      message: expect.stringMatching(/^dashboard: /),
      url: expect.stringContaining('?token='),
    },
    {
      ...{ time, level: 'info', message: 'select finished: 1 row read, 0 written, 0 late, 0 rejected' },
      ...{ job: 'select', outcome: 'finished', read: 1, written: 0, late: 0, rejected: 0 },
    },
    {
      time,
      level: 'notice',
      message: expect.stringContaining('passes nothing'),
      job: 'select',
      diagnosis: 'filter-passes-nothing',
    },
  ]);
});

test("a job's failure has its code and its place, and keeps the row's text", async () => {
  expect(await logOf('a,"x\n\u009b"\n', `${TABLE} SELECT * FROM t`)).toMatchObject([
    {
      level: 'error',
      job: 'select',
      code: 'DATA',
      message: expect.stringContaining('x\n\u009b'),
      location: expect.stringContaining('t.csv:1'),
    },
  ]);
});

test('a mistake in the script has its line and its help, and no password', async () => {
  expect(await logOf('', `${TABLE}SELECT vv FROM t`)).toMatchObject([
    {
      level: 'error',
      code: 'UNKNOWN_NAME',
      message: 'unknown column `vv`',
      sql: '<command line>:2:8',
      help: expect.any(String),
    },
  ]);
  const [{ message }] = await logOf('', "SELECT CAST('mysql://me:hunter2@db' AS INT)");
  expect(message).toContain('mysql://me:*******@db');
});
