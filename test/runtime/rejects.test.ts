import { expect, test } from 'vitest';
import { csvTable, Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka, WHOLE } from '../support/kafka.ts';
import { HAS_MYSQL, scratchDatabase } from '../support/mysql.ts';
import { planningError } from '../support/sql.ts';

const REJECTS = `
  CREATE TABLE rejects (table_name STRING, stage STRING, location STRING, payload STRING, reason STRING)
  WITH ('connector' = 'filesystem', 'path' = 'rejects.json', 'format' = 'json');
  SET 'weir.rejects.table' = 'rejects';`;
const TIMES = csvTable('t', 's BIGINT, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt', 'in.csv', {
  'csv.null-literal': 'none',
});
const COUNTS = "SELECT COUNT(*) AS n FROM t GROUP BY TUMBLE(rt, INTERVAL '10' SECOND)";

const rejectsOf = (workspace: Workspace) =>
  workspace
    .read('rejects.json')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

test('a late row is counted and kept, once, though the job is resumed', async () => {
  const workspace = new Workspace({ 'in.csv': '1\n12\n3\n' });
  const run = () =>
    workspace.sql(REJECTS + TIMES + COUNTS, '--resume', '-D', 'execution.checkpointing.dir=state');
  const { stdout, stderr } = await run();
  expect(stdout).toBe('n\n1\n1\n');
  expect(stderr).toContain('3 rows read, 2 written, 1 late (by up to 9 s)');
  expect((await run()).status).toBe(0);
  expect(rejectsOf(workspace)).toEqual([
    {
      table_name: 't',
      stage: 'late',
      location: 'in.csv:3',
      payload: '{"s":"3"}',
      reason: '9 s behind the watermark',
    },
  ]);
});

test('the notice of late rows names the row with the wrong clock', async () => {
  const { stderr } = await new Workspace({ 'in.csv': '1\n86400\n2\n3\n' }).sql(TIMES + COUNTS);
  expect(stderr).toContain(
    "dropping late rows, first at in.csv:3; the watermark's largest step, of 86399 s, came with in.csv:2",
  );
  expect(stderr).toContain('2 late');
});

test('a NULL event time fails the job, unless there is a rejects table', async () => {
  const workspace = new Workspace({ 'in.csv': '1\nnone\n2\n' });
  expect((await workspace.sql(TIMES + COUNTS)).stderr).toMatch(/the event time `rt` is NULL\n.*in\.csv:2/);
  expect((await workspace.sql(REJECTS + TIMES + COUNTS)).stdout).toBe('n\n2\n');
  expect(rejectsOf(workspace)).toMatchObject([
    { stage: 'parse', location: 'in.csv:2', payload: '{"s":null}' },
  ]);
});

test.skipIf(!HAS_MYSQL)('rows that MySQL or NOT NULL refuses are kept, and the others written', async () => {
  const db = await scratchDatabase();
  await db.connection.query('CREATE TABLE o (id INT, name VARCHAR(3))');
  const workspace = new Workspace();
  const insert = "INSERT INTO o VALUES (1, 'a'), (2, 'too long'), (CAST(NULL AS INT), 'c'), (4, 'd')";
  const { stderr } = await workspace.sql(REJECTS + db.table('o', 'id INT NOT NULL, name STRING') + insert);
  expect(stderr).toContain('4 rows read, 2 written, 0 late, 2 rejected');
  expect(await db.rows('SELECT id FROM o')).toEqual([[1], [4]]);
  expect(rejectsOf(workspace)).toMatchObject([
    { table_name: 'o', stage: 'sink', payload: '{"id":null,"name":"c"}' },
    {
      table_name: 'o',
      stage: 'sink',
      payload: '["2","too long"]',
      reason: "Data too long for column 'name'",
    },
  ]);
});

test.each([
  ['resaon STRING', 'did you mean `reason`'],
  ['payload INT', 'a rejects table cannot hold `payload` in this INT'],
])('a rejects table with %s is refused', async (column, message) => {
  const table = `CREATE TABLE r (${column}) WITH ('connector' = 'print'); SET 'weir.rejects.table' = 'r';`;
  expect(await planningError(`${table} SELECT 1`)).toContain(message);
});

test.each([
  ['csv', '1\n"oops\n2\n', '"oops', 'a quote is opened on this line and never closed'],
  ['json', '{"v":1}\n{"v":"abc"}\n{"v":2}\n', '{"v":"abc"}', "cannot read 'abc' as INT for `v`"],
])('a malformed %s record is kept, and the job goes on', async (format, contents, payload, reason) => {
  const workspace = new Workspace({ 'in.txt': contents });
  const table = csvTable('t', 'v INT', 'in.txt', { format });
  const { stdout, stderr } = await workspace.sql(`${REJECTS}${table}SELECT SUM(v) AS total FROM t`);
  expect(stdout).toBe('total\n3\n');
  expect(stderr).toContain('1 rejected');
  expect(rejectsOf(workspace)).toEqual([
    { table_name: 't', stage: 'parse', location: 'in.txt:2', payload, reason },
  ]);
});

test.skipIf(!HAS_KAFKA)('a malformed message on a topic is kept, and the job goes on', async () => {
  const kafka = await scratchKafka();
  const topic = await kafka.topic();
  await kafka.send(topic, '{"v":1}', '{oops', '{"v":2}');
  const workspace = new Workspace();
  const table = kafka.table('t', 'v INT', { topic, ...WHOLE });
  expect((await workspace.sql(`${REJECTS}${table} SELECT SUM(v) AS s FROM t`)).stdout).toBe('s\n3\n');
  expect(rejectsOf(workspace)).toMatchObject([
    { stage: 'parse', location: `topic '${topic}', partition 0, offset 1`, payload: '{oops' },
  ]);
});

test("a record that a user's format cannot decode is kept", async () => {
  const workspace = new Workspace({
    'in.txt': '1\noops\n2\n',
    'format.js': `import { defineFormat } from 'weir';
      export const numbers = defineFormat({ name: 'numbers', decode: (message) => [{ n: JSON.parse(message) }] });`,
  });
  const table = csvTable('t', 'n INT', 'in.txt', { format: 'numbers' });
  expect(
    (await workspace.sql(`${REJECTS} ${table} SELECT SUM(n) AS n FROM t`, '--udf', 'format.js')).stdout,
  ).toBe('n\n3\n');
  expect(rejectsOf(workspace)).toMatchObject([{ stage: 'parse', location: 'in.txt:2', payload: 'oops' }]);
});
