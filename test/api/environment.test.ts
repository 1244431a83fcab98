import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  Csv,
  DataTypes,
  FileSystem,
  FormatDescriptor,
  Rowtime,
  Schema,
  sql,
  TableDescriptor,
  TableEnvironment,
  Tumble,
} from '../../src/index.ts';
import { csvTable, Workspace } from '../support/cli.ts';
import { captureOutput, changes, sensors, START } from './support.ts';

describe('statements', () => {
  test('a script defines, inserts and then queries', async () => {
    const path = new Workspace().path('out.csv');
    const { env } = sensors();
    const result = await env.executeSql(
      `${csvTable('hot', 'id STRING, temp DOUBLE', path)}
       INSERT INTO hot SELECT id, temp FROM readings WHERE temp > 30;
       SELECT * FROM hot`,
    );
    expect(result.job?.metrics()).toMatchObject({ read: 6, written: 2 });
    expect(await result.toArray()).toEqual([
      { id: 'b', temp: 30.5 },
      { id: 'a', temp: 45 },
    ]);
  });

  test('a statement set, insertInto and sqlUpdate each make one job', async () => {
    const work = new Workspace();
    const env = TableEnvironment.create();
    env.sqlUpdate(csvTable('a', 'n INT', work.path('a.csv')) + csvTable('b', 'n INT', work.path('b.csv')));
    const set = env
      .createStatementSet()
      .addInsert('a', env.fromValues([1]))
      .addInsertSql('INSERT INTO b VALUES (?)', [2]);
    expect((await set.execute()).name).toBe('a-b');
    env.fromValues([3]).insertInto('a');
    env.sqlUpdate('INSERT INTO b VALUES (4)');
    await env.execute();
    expect([work.read('a.csv'), work.read('b.csv')]).toEqual(['1\n3\n', '2\n4\n']);
    await env.fromValues([5]).executeInsert('a', { overwrite: true });
    expect(work.read('a.csv')).toBe('5\n');
  });

  test('an unbounded INSERT runs on until it is stopped', async () => {
    const env = TableEnvironment.create();
    const { job } = await env.executeSql(`
      CREATE TABLE numbers (n INT) WITH ('connector' = 'datagen');
      CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole');
      INSERT INTO nowhere SELECT * FROM numbers`);
    await vi.waitFor(() => expect(job!.metrics().written).toBeGreaterThan(0), 30_000);
    await job!.stop();
    expect((await job!.finished).outcome).toBe('stopped');
    await expect(
      env.from('numbers').executeInsert('nowhere', { signal: AbortSignal.timeout(1) }),
    ).rejects.toThrow(/timeout/);
  });

  test('a query that does not fit its sink shows both column lists', () => {
    const { env, readings } = sensors();
    env.sqlUpdate("CREATE TABLE one (n INT) WITH ('connector' = 'blackhole')");
    expect(() => readings.select('id, temp').insertInto('one')).toThrow(
      /query: id STRING, temp DOUBLE\n +table: n INT/,
    );
  });

  test('a result prints as a table, and SHOW gives rows', async () => {
    const { env } = sensors();
    const output = captureOutput();
    await env.sqlQuery('SELECT COUNT(*) AS n FROM readings').execute().print();
    expect(output.text).toBe('+---+\n| n |\n+---+\n| 6 |\n+---+\n');
    expect((await (await env.executeSql('SHOW VIEWS')).toArray()).flatMap(Object.values)).toEqual([
      'readings',
    ]);
  });

  test('a failing statement stops the jobs that its script has started', async () => {
    const env = TableEnvironment.create();
    const input = new PassThrough({ objectMode: true });
    env.createTemporaryView('endless', env.fromValues(input, 'n INT'));
    const script = `CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole');
      INSERT INTO nowhere SELECT * FROM endless; INSERT INTO nowhere SELECT 1 / 0`;
    await expect(env.executeSql(script)).rejects.toThrow('division by zero');
    expect(input.destroyed).toBe(true);
  });

  test('a logged error shows no password', async () => {
    const ddl = "CREATE TABLE t (n INT) WITH ('connector' = 'jdbc', 'password' = 'hunter2', 'urll' = '')";
    const shown = inspect(
      await TableEnvironment.create()
        .executeSql(ddl)
        .catch((error) => error),
      { depth: 9 },
    );
    expect(shown).toContain("has no option 'urll'");
    expect(shown).not.toContain('hunter2');
  });

  test('views are dropped, schemas printed and plans explained', async () => {
    const { env, readings } = sensors();
    const output = captureOutput();
    readings.printSchema();
    expect(output.text).toBe(
      '(\n  `id` STRING,\n  `ts` TIMESTAMP(3) *ROWTIME*,\n  `temp` DOUBLE,\n  `pt` TIMESTAMP_LTZ(3) NOT NULL *PROCTIME*\n)\n',
    );
    const query = 'SELECT id FROM readings';
    expect(await (await env.executeSql(`EXPLAIN ${query}`)).toArray()).toEqual([
      { result: env.explainSql(query) },
    ]);
    env.dropTemporaryView('readings');
    expect(() => env.from('readings')).toThrow('unknown table `readings`');
    expect(() => env.sqlQuery('DROP TABLE t')).toThrow('sqlQuery takes one query');
    await expect(env.executeSql('SELECT 1; SELECT 2')).rejects.toThrow(
      'only the last statement can be a query',
    );
  });
});

describe('bound values', () => {
  const env = TableEnvironment.create();

  test('any text stays text', async () => {
    const piece = fc.constantFrom(
      "'",
      '`',
      '"',
      '\\',
      '?',
      '--',
      '/*',
      '\n',
      '${env:HOME}',
      '${1}',
      '$&',
      ';',
      'é',
    );
    const property = fc.asyncProperty(fc.string({ unit: piece, minLength: 1 }), async (text) => {
      expect(await env.sqlQuery(sql`SELECT ${text} AS ${sql.identifier(text)}`).toArray()).toEqual([
        { [text]: text },
      ]);
      expect(await env.sqlQuery("SELECT ? AS v, '?' AS mark", [text]).toArray()).toEqual([
        { v: text, mark: '?' },
      ]);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test.each([
    [0.1],
    [-3],
    [1e21],
    [1e-7],
    [Infinity],
    [NaN],
    [true],
    [new Date(-5)],
    [new Uint8Array([1, 255])],
    [['a', 'bc']],
  ])('%o comes back', async (value) =>
    expect(await env.sqlQuery('SELECT ? AS v', [value]).toArray()).toEqual([{ v: value }]),
  );

  test('lists and fragments nest, and options take values', async () => {
    const work = new Workspace({ "it's.csv": '1\n2\n3\n' });
    await env.executeSql(
      sql`CREATE TABLE t (n INT) WITH ('connector' = 'filesystem', 'format' = 'csv', 'path' = ${work.path("it's.csv")})`,
    );
    const condition = sql`n IN (${sql.list([1, 3])})`;
    expect(await env.sqlQuery(sql`SELECT n-${-1} AS n FROM t WHERE ${condition}`).toArray()).toEqual([
      { n: 2 },
      { n: 4 },
    ]);
  });

  test('misuse is refused', () => {
    expect(() => env.sqlQuery(sql`SELECT '%${'x'}%'`)).toThrow('a bound value cannot stand inside quotes');
    expect(() => env.sqlQuery('SELECT ?, ?', [1])).toThrow('1 parameter given for 2 question marks');
    expect(() => env.sqlQuery('SELECT ?', [undefined as never])).toThrow(
      'undefined cannot be used as a SQL value',
    );
  });
});

describe('descriptors', () => {
  test("Flink 1.10's, with an event time from another field", async () => {
    const work = new Workspace({
      '${in}.csv': `a;${START + 1000}\na;${START + 11_000}\na;${START + 9500}\n`,
    });
    const env = TableEnvironment.create({ 'table.local-time-zone': 'UTC' });
    const schema = new Schema()
      .field('id', DataTypes.STRING())
      .field('timestamp', DataTypes.BIGINT())
      .field('rt', DataTypes.TIMESTAMP(3))
      .rowtime(new Rowtime().timestampsFromField('timestamp').watermarksPeriodicBounded(2000))
      .field('pt', DataTypes.TIMESTAMP(3))
      .proctime();
    env
      .connect(new FileSystem().path(work.path('${in}.csv')))
      .withFormat(new Csv().fieldDelimiter(';'))
      .withSchema(schema)
      .createTemporaryTable('t');
    const counts = env
      .from('t')
      .window(Tumble.over('10.seconds').on('rt').as('w'))
      .groupBy('w')
      .select('w.end, id.count');
    expect(await changes(env, counts)).toEqual(['+I 10s 2', '+I 20s 1']);
    expect(env.from('t').getSchema().at(-1)?.time).toBe('processing');
  });

  test('a table in retract mode takes updates if its format can hold them', async () => {
    const work = new Workspace();
    const env = TableEnvironment.create();
    const counts = env.fromValues(['a', 'b']).select('f0.count as n');
    const create = (name: string, format: FormatDescriptor) =>
      env
        .connect(new FileSystem().path(work.path(name)))
        .withFormat(format)
        .withSchema(new Schema().field('n', 'BIGINT'))
        .inRetractMode()
        .createTemporaryTable(name);
    create('changes', new FormatDescriptor('debezium-json'));
    create('plain', new Csv());
    await counts.executeInsert('changes');
    expect(await env.from('changes').toArray()).toEqual([{ n: 2 }]);
    expect(() => counts.insertInto('plain')).toThrow('`plain` is append-only');
  });

  test("today's", async () => {
    const work = new Workspace({ 'in.csv': '2\n' });
    const env = TableEnvironment.create();
    const schema = Schema.newBuilder().column('n', 'INT').columnByExpression('twice', 'n * 2').build();
    const descriptor = TableDescriptor.forConnector('filesystem')
      .schema(schema)
      .option('path', work.path('in.csv'))
      .format('csv');
    env.createTemporaryTable('t', descriptor.build());
    expect(await env.from('t').toArray()).toEqual([{ n: 2, twice: 4 }]);
    expect(() => env.createTemporaryTable('u', descriptor.option('pth', ''))).toThrow("has no option 'pth'");
    expect(() => env.connect(new FileSystem()).createTemporaryTable('u')).toThrow(
      'the table `u` has no schema',
    );
  });
});
