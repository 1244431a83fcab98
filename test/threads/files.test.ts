import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { csvTable, Workspace } from '../support/cli.ts';
import { seededRandom } from '../support/random.ts';

const ROWS = 60_000;
const COLUMNS = 'k INT, s BIGINT, note STRING, rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt';
/** The first checkpoint waits for the workers, so that they are given chunks however short the input is. */
const threads = (count: number) => ['-p', String(count), '-D', 'execution.checkpointing.interval=1 h'];

/** About 3 MB, with every tenth row out of order. */
function lines(note = (row: number) => `${'x'.repeat(30)}${row}`) {
  const random = seededRandom(3);
  return Array.from({ length: ROWS }, (_, row) => {
    const second = Math.floor(row / 50) - (row % 10 === 0 ? Math.floor(random() * 40) : 0);
    return `${Math.floor(random() * 300)},${second},${note(row)}`;
  });
}

const sorted = (text: string) => text.split('\n').sort();
const counts = (stderr: string) => /finished: .*/.exec(stderr)?.[0];

test.each([
  ['plain lines', `${lines().join('\n')}\n`],
  ['a header, CRLF and no last line end', `k,s,note\r\n${lines().join('\r\n')}`],
  [
    'line ends inside quotes',
    `${lines((row) => (row % 40 ? '"é"' : `"${'1,2,""3""\n'.repeat(150)}"`)).join('\n')}\n`,
  ],
  ['UTF-16, which one thread reads', Buffer.from(`\ufeff${lines().join('\n')}\n`, 'utf16le')],
])('a file with %s is copied in its order', async (_name, contents) => {
  const work = new Workspace({ 'in.csv': contents });
  const copy = (to: string) =>
    `${csvTable('t', COLUMNS, 'in.csv')} ${csvTable('o', 'k INT, note STRING', to)} INSERT INTO o SELECT k, note FROM t`;
  const [one, three] = [await work.sql(copy('1.csv')), await work.sql(copy('3.csv'), ...threads(3))];
  expect([counts(three.stderr), counts(one.stderr)]).toEqual(
    Array(2).fill(expect.stringContaining('60,000 written')),
  );
  expect(work.read('3.csv') === work.read('1.csv')).toBe(true);
});

test.each([
  [
    'combined before the exchange',
    "COUNT(*), MAX(note) FROM t GROUP BY k, HOP(rt, INTERVAL '5' SECOND, INTERVAL '10' SECOND)",
  ],
  [
    'that depend on order',
    "LAST_VALUE(note), COUNT(DISTINCT s) FROM t GROUP BY k, TUMBLE(rt, INTERVAL '10' SECOND)",
  ],
])('windows %s have the same rows and the same late ones', async (_name, query) => {
  const work = new Workspace({ 'in.csv': `${lines().join('\n')}\n` });
  const script = `${csvTable('t', COLUMNS, 'in.csv')} SELECT k, ${query}`;
  const [one, two] = [await work.sql(script), await work.sql(script, ...threads(2))];
  expect(counts(one.stderr)).toMatch(/ \d,\d{3} late/);
  expect(counts(two.stderr)).toBe(counts(one.stderr));
  expect(sorted(two.stdout)).toEqual(sorted(one.stdout));
});

test('a bad row is named by its line, whichever thread meets it', async () => {
  const bad = [20_001, 31_234, 42_345, 59_999];
  const text = lines().map((line, index) => (bad.includes(index + 1) ? 'oops,1,x' : line));
  const work = new Workspace({ 'in.csv': `${text.join('\r\n')}\r\n` });
  const script = `${csvTable('t', COLUMNS, 'in.csv')} SELECT COUNT(k) FROM t`;
  const failed = await work.sql(script, ...threads(2));
  expect(failed).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/'oops'[^]*--> in.csv:(20001|31234|42345|59999)\n/),
  });

  const rejects = csvTable('rejects', 'location STRING, payload STRING', 'rejects.csv');
  const kept = await work.sql(rejects + script, ...threads(3), '-D', 'weir.rejects.table=rejects');
  expect(kept.stdout).toBe('EXPR$0\n59996\n');
  expect(kept.stderr.match(/passing over/g)).toHaveLength(1);
  expect(sorted(work.read('rejects.csv'))).toEqual(['', ...bad.map((line) => `in.csv:${line},"oops,1,x"`)]);
});

test('small, compressed and partitioned files are read and written', async () => {
  const json = (day: number) => Array.from({ length: 500 }, (_, v) => `{"v":${day * 1000 + v}}\n`).join('');
  const days = Array.from({ length: 12 }, (_, day) => day);
  const work = new Workspace(
    Object.fromEntries(
      days.map((d) => (d % 4 ? [`in/d=${d}/a.json`, json(d)] : [`in/d=${d}/a.json.gz`, gzipSync(json(d))])),
    ),
  );
  const table = (name: string) =>
    `CREATE TABLE ${name} (v INT, d INT) PARTITIONED BY (d) WITH ('connector' = 'filesystem', 'path' = '${name.slice(2)}', 'format' = 'json');`;
  const { stdout } = await work.sql(
    `${table('t_in')} ${table('t_out')} INSERT INTO t_out SELECT * FROM t_in;
     SELECT COUNT(*) AS n, COUNT(DISTINCT v) AS kinds, SUM(v / 1000 - d) AS misplaced FROM t_out`,
    ...threads(2),
  );
  expect(stdout).toBe('n,kinds,misplaced\n6000,6000,0\n');
  expect(readdirSync(work.path('out'))).toHaveLength(12);
});

const UDFS = `
  import { existsSync, writeFileSync } from 'node:fs';
  import { isMainThread, threadId } from 'node:worker_threads';
  import { scalarFunction } from 'weir';
  const signature = { args: ['BIGINT'], returns: 'INT' };
  export const thread = scalarFunction(signature, () => threadId);
  export const fails = scalarFunction(signature, () => {
    if (!isMainThread) throw new Error('not here');
    return 1;
  });
  export const dies_once = scalarFunction(signature, () => {
    if (isMainThread || existsSync('died')) return 1;
    writeFileSync('died', '');
    process.exit(7);
  });`;

test("a module's functions run on every thread, and a worker that dies restarts the job", async () => {
  const work = new Workspace({ 'in.csv': `${lines().join('\n')}\n`, 'udf.ts': UDFS });
  const run = (query: string, ...flags: string[]) =>
    work.sql(`${csvTable('t', COLUMNS, 'in.csv')} ${query}`, ...threads(3), '--udf', 'udf.ts', ...flags);
  const used = await run('SELECT thread(COUNT(*)) AS id FROM t GROUP BY k');
  expect(new Set(used.stdout.trimEnd().split('\n').slice(1)).size).toBe(3);

  const failed = await run('SELECT SUM(fails(s)) FROM t', '-D', 'restart-strategy.type=none');
  expect(failed).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/fails\(.*not here[^]*udf\.ts:8:/),
  });

  const restarted = await run(
    'SELECT SUM(dies_once(s)) AS n FROM t',
    '-D',
    'restart-strategy.exponential-delay.initial-backoff=1 ms',
  );
  expect(restarted.stderr).toMatch(/failed: worker thread \d exited with status 7; restart 1/);
  expect(restarted.stdout).toBe('n\n60000\n');
});

test('a parallelism that is no number of threads is refused', async () => {
  expect(await new Workspace().sql('SELECT 1', '-p', '0')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("'parallelism.default' must be a whole number from 1 to 128, not '0'"),
  });
});
