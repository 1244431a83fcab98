import { join } from 'node:path';
import {
  aggregateFunction,
  defineConnector,
  StreamExecutionEnvironment,
  tableAggregateFunction,
  StreamTableEnvironment,
  Tumble,
} from '../../src/index.ts';

export const ROWS = [
  { k: 'a', s: 1, v: 5 },
  { k: 'a', s: 2, v: 7 },
  { k: 'a', s: 3, v: 6 },
  { k: 'a', s: 4, v: 8 },
];

const highest = tableAggregateFunction(
  { args: ['INT'], returns: 'ROW<v INT>' },
  {
    createAccumulator: () => ({ v: 0 }),
    accumulate: (best, v) => void (best.v = Math.max(best.v, v)),
    emitValue: (best, out) => out.collect(best),
  },
);

const seen = aggregateFunction(
  { args: ['INT'], returns: 'INT' },
  {
    createAccumulator: () => new Set<number>(),
    accumulate: (all, v) => all.add(v),
    getValue: (all) => all.size,
  },
);

const QUERIES = {
  normalize: 'SELECT k, v FROM upserts',
  'latest per key': "SELECT 'all', CAST(COUNT(*) AS INT) FROM t GROUP BY MOD(v, 2)",
  'user aggregate': 'SELECT k, seen(v) FROM t GROUP BY k',
  'time to live': "SELECT /*+ STATE_TTL('t' = '36500 d') */ k, SUM(v) FROM t GROUP BY k, k || '!'",
  'best row':
    'SELECT k, v FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY v DESC) AS n FROM t) WHERE n = 1',
  'assigned sessions': `SELECT CAST(v AS STRING), CAST(EXTRACT(EPOCH FROM window_end) AS INT)
    FROM TABLE(SESSION(TABLE t PARTITION BY k, DESCRIPTOR(rt), INTERVAL '5' SECOND))`,
};

/**
 * The job that was stopped after three of the rows to leave test/fixtures/checkpoint-1-table, with a branch for
 * each kind of state that the other samples lack.
 */
export async function tableSampleJob(
  folder: string,
  rowsAfter: (skip: number) => AsyncIterable<object> | object[],
) {
  const streams = StreamExecutionEnvironment.getExecutionEnvironment();
  const env = StreamTableEnvironment.create(streams, {
    'table.local-time-zone': 'UTC',
    'execution.checkpointing.dir': join(folder, 'state'),
  });
  const changes: Record<string, string[]> = {};
  env.registerConnector(
    defineConnector({
      name: 'noted',
      sink: {
        accepts: 'upsert',
        open: ({ name }) => ({
          write: (written) =>
            void (changes[name] ??= []).push(...written.map(({ op, row }) => `${op} ${row.k} ${row.v}`)),
        }),
      },
    }),
  );
  env.createTemporaryFunction('highest', highest);
  env.createTemporaryFunction('seen', seen);

  const columns =
    'k STRING, s BIGINT, v INT, pt AS PROCTIME(), rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt';
  const t = env.fromValues(rowsAfter, columns, { name: 't' });
  const upserts = streams.fromCollection(rowsAfter).map((row) => ({ op: '+U' as const, row }));
  env.createTemporaryView('t', t);
  env.createTemporaryView(
    'upserts',
    env.fromChangelogStream(upserts, 'k STRING, v INT, PRIMARY KEY (k) NOT ENFORCED'),
  );

  const tables = {
    ...Object.fromEntries(Object.entries(QUERIES).map(([name, query]) => [name, env.sqlQuery(query)])),
    'table aggregate': t.groupBy('k').flatAggregate('highest(v)').select('k, v'),
    'count window': t.window(Tumble.over('2.rows').on('pt').as('w')).groupBy('k, w').select('k, v.sum'),
  };
  const inserts = env.createStatementSet();
  for (const [name, table] of Object.entries(tables)) {
    await env.executeSql(
      `CREATE TABLE \`${name}\` (k STRING, v INT, PRIMARY KEY (k) NOT ENFORCED) WITH ('connector' = 'noted')`,
    );
    inserts.addInsert(`\`${name}\``, table);
  }

  await env.executeSql(`CREATE TABLE parts (v INT) WITH ('connector' = 'filesystem', 'format' = 'csv',
    'path' = '${join(folder, 'parts')}', 'sink.rolling-policy.rollover-interval' = '1 h')`);
  return { inserts: inserts.addInsertSql('INSERT INTO parts SELECT v FROM t'), changes };
}
