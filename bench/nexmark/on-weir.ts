import { parse } from 'csv-parse/sync';
import { execFileSync } from 'node:child_process';
import { measureNode, type Usage, WEIR } from '../measure.ts';
import { type Query, UDF_FILE } from './queries.ts';

const MINI_BATCH = 'table.exec.mini-batch.enabled=true';

function command(query: Query, sql: string): string[] {
  const script = [...query.setUp, sql].join(';\n');
  return [WEIR, 'run', '-e', script, '--udf', UDF_FILE, '-D', 'table.local-time-zone=UTC'];
}

export function rowsOnWeir(query: Query): string[][] {
  const args = [...command(query, query.sql), '--format', 'csv', '-D', MINI_BATCH];
  return parse(execFileSync(process.execPath, args, { stdio: 'pipe', maxBuffer: 1 << 30 }), { from: 2 });
}

/** The whole process is counted, from its start. */
export function measureWeir(query: Query, flags: readonly string[] = []): Usage {
  const settings = [
    MINI_BATCH,
    `execution.checkpointing.dir=${query.checkpoints}`,
    'execution.checkpointing.interval=10 s',
  ];
  const usage = measureNode([
    ...command(query, query.intoSink),
    ...settings.flatMap((setting) => ['-D', setting]),
    ...flags,
  ]);
  query.cleanUp();
  return usage;
}
