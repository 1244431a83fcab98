import { join } from 'node:path';
import { FlinkProcess } from '../../test/services/java.ts';
import { LOOPBACK } from '../../test/services/service.ts';
import type { Usage } from '../measure.ts';
import type { Query } from './queries.ts';

/** The heap never has to grow, and only the part that is used counts as resident. */
const JVM_FLAGS = ['-Xms12g', '-Xmx12g', '-Xmn512m', '-XX:+UseSerialGC'];

const SETTINGS = {
  'execution.target': 'local',
  'rest.bind-address': LOOPBACK,
  'jobmanager.bind-host': LOOPBACK,
  'taskmanager.bind-host': LOOPBACK,
  'parallelism.default': '1',
  'restart-strategy.type': 'none',
  'pipeline.object-reuse': 'true',
  'state.backend.type': 'hashmap',
  'execution.checkpointing.interval': '10 s',
  'table.local-time-zone': 'UTC',
};

const MINI_BATCH = {
  'table.exec.mini-batch.enabled': 'true',
  'table.exec.mini-batch.allow-latency': '2 s',
  'table.exec.mini-batch.size': '50000',
};

interface Question {
  readonly settings: Record<string, string>;
  readonly setUp: readonly string[];
  readonly sql: string;
  readonly wanted: keyof Answers;
}

interface Answers {
  readonly plan: string;
  readonly changes: readonly { readonly adds: boolean; readonly values: string[] }[];
  readonly usage: Usage;
}

export interface FlinkUsage extends Usage {
  readonly miniBatch: boolean;
}

/** A JVM with a Flink cluster in it. */
export class Flink {
  private readonly java = new FlinkProcess<Question, Answers & { error?: string }>({
    sources: join(import.meta.dirname, 'flink'),
    flags: JVM_FLAGS,
    command: ['Runner'],
  });

  /** Runs the query, and returns the table that its changes leave. */
  async rows(query: Query): Promise<string[][]> {
    if (query.writesFiles) return this.ask('usage', query, query.sql, false).then(() => []);
    const table = new Map<string, string[][]>();
    // Flink sends this query's updates without their old rows. Each replaces the row of its auction.
    const isUpserted = query.name === 'q9';
    for (const { adds, values } of await this.ask('changes', query, query.sql, false)) {
      const key = isUpserted ? values[0] : JSON.stringify(values);
      const rows = isUpserted ? [] : (table.get(key) ?? []);
      table.set(key, adds ? [...rows, values] : rows.slice(1));
    }
    return [...table.values()].flat();
  }

  /**
   * The cheaper of mini-batch on and off, each after a discarded run over `warmUp`. Resident memory only rises,
   * so it is taken after the first timed run, which is of the setting that was cheaper in the warm-up.
   */
  async measure(query: Query, warmUp: Query): Promise<FlinkUsage> {
    const plan = await this.ask('plan', query, query.sql, true);
    const trials: FlinkUsage[] = [];
    for (const miniBatch of plan.includes('MiniBatch') ? [false, true] : [false])
      trials.push(await this.time(warmUp, miniBatch));

    const runs: FlinkUsage[] = [];
    for (const { miniBatch } of trials.sort(byCpu)) runs.push(await this.time(query, miniBatch));
    return { ...runs.toSorted(byCpu)[0], peakMegabytes: runs[0].peakMegabytes };
  }

  close(): Promise<void> {
    return this.java.close();
  }

  private async time(query: Query, miniBatch: boolean): Promise<FlinkUsage> {
    const usage = await this.ask('usage', query, query.intoSink, miniBatch);
    query.cleanUp();
    return { ...usage, miniBatch };
  }

  private async ask<Wanted extends keyof Answers>(
    wanted: Wanted,
    query: Query,
    sql: string,
    miniBatch: boolean,
  ): Promise<Answers[Wanted]> {
    const setUp = query.setUp.map((statement) =>
      statement.includes('TABLE side_input') ? statement.replace("'filesystem'", "'csv-lookup'") : statement,
    );
    const answer = await this.java.ask({
      settings: {
        ...SETTINGS,
        ...(miniBatch && MINI_BATCH),
        'execution.checkpointing.dir': `file://${query.checkpoints}`,
      },
      setUp: [...setUp, "CREATE FUNCTION count_char AS 'CountChar'"],
      sql,
      wanted,
    });
    if (answer.error !== undefined) throw new Error(`${query.name} failed on Flink: ${answer.error}`);
    return answer[wanted];
  }
}

function byCpu(a: Usage, b: Usage): number {
  return a.cpuSeconds - b.cpuSeconds;
}

export async function withFlink<T>(work: (flink: Flink) => Promise<T>): Promise<T> {
  const flink = new Flink();
  try {
    return await work(flink);
  } finally {
    await flink.close();
  }
}
