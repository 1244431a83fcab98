import type { Connection } from 'mysql2/promise';
import { type ChangeKind, isRetraction } from '../../core/changes.ts';
import { type Key, keyOfRow } from '../../core/key.ts';
import type { Operation, Row } from '../../core/values.ts';
import type { ConnectorTable } from '../connector.ts';
import type { Sink, SinkContext } from '../sink.ts';
import { connect, databaseError, isPassing } from './connection.ts';
import { JDBC_OPTIONS } from './options.ts';
import { type Parameter, parameterWriter, Statements } from './statements.ts';
import { checkTable } from './table-check.ts';
import type { Server } from './url.ts';

/** Few shapes of statement, so that few are prepared. */
const BATCH_SIZES = [1024, 256, 64, 16, 4, 1];
const MOST_PARAMETERS = 65_535;
/** Far below any server's `max_allowed_packet`. */
const MOST_BATCH_BYTES = 1 << 20;
const RETRY_PAUSE = 1000;

interface PendingChange {
  readonly isDelete: boolean;
  readonly row: Row;
}

/**
 * Gathers the net change of each key, and writes them all in one transaction. Everything is written before
 * a checkpoint, and what follows it is written again after a restore, which an upsert makes harmless.
 */
export class JdbcSink implements Sink {
  private readonly server: Server;
  private readonly table: ConnectorTable;
  private readonly context: SinkContext;
  private readonly statements: Statements;
  private readonly writers: readonly Operation<Parameter>[];
  /** By primary key, or by arrival if there is none. */
  private readonly pending = new Map<Key, PendingChange>();
  private connection: Connection | undefined;
  private isOverdue = false;
  private cancelAlarm: (() => void) | undefined;

  private constructor(server: Server, table: ConnectorTable, context: SinkContext) {
    this.server = server;
    this.table = table;
    this.context = context;
    this.statements = new Statements(table);
    this.writers = table.columns.map(parameterWriter);
  }

  static async open(server: Server, table: ConnectorTable, context: SinkContext): Promise<JdbcSink> {
    const sink = new JdbcSink(server, table, context);
    sink.connection = await connect(server).catch((error: unknown) => {
      throw databaseError(
        'connect to',
        server,
        error,
        `check the server, and 'url', 'username' and 'password' of \`${table.name}\``,
      );
    });
    try {
      await checkTable(sink.connection, table, sink.statements);
    } catch (error) {
      await sink.close();
      throw databaseError(`use ${sink.statements.tableName} in`, server, error);
    }
    return sink;
  }

  push(kind: ChangeKind, row: Row): void {
    const { primaryKey } = this.table;
    const key =
      primaryKey === undefined ? this.pending.size : keyOfRow(primaryKey.map((index) => row[index]));
    this.pending.set(key, { isDelete: isRetraction(kind), row });
  }

  flush(): Promise<void> | undefined {
    if (this.pending.size === 0) return undefined;
    const { options } = this.table;
    const maxRows = options.get(JDBC_OPTIONS.maxRows) || Infinity;
    if (this.isOverdue || this.pending.size >= maxRows) return this.writePending();

    const { clock } = this.context.host;
    const interval = options.get(JDBC_OPTIONS.flushInterval) || Infinity;
    this.cancelAlarm ??= clock.alarm(clock.now() + interval, () => {
      this.isOverdue = true;
      this.context.wake();
    });
    return undefined;
  }

  async prepare(): Promise<null> {
    if (this.pending.size > 0) await this.writePending();
    return null;
  }

  commit(): Promise<void> {
    return Promise.resolve();
  }

  async close(): Promise<void> {
    this.cancelAlarm?.();
    const { connection } = this;
    await connection?.end().catch(() => connection.destroy());
  }

  private async writePending(): Promise<void> {
    const changes = [...this.pending.values()];
    this.pending.clear();
    this.cancelAlarm?.();
    this.cancelAlarm = undefined;
    this.isOverdue = false;

    const parameters = ({ row }: PendingChange, columns: readonly number[]): Parameter[] =>
      columns.map((index) => (row[index] === null ? null : this.writers[index](row[index])));
    const { columns, primaryKey = [] } = this.table;
    const all = columns.map((_, index) => index);
    const deletes = changes
      .filter(({ isDelete }) => isDelete)
      .map((change) => parameters(change, primaryKey));
    const upserts = changes.filter(({ isDelete }) => !isDelete).map((change) => parameters(change, all));
    await this.inTransaction(async (connection) => {
      for (const batch of batches(deletes))
        await connection.execute(this.statements.delete(batch.length), batch.flat());
      for (const batch of batches(upserts))
        await connection.execute(this.statements.insert(batch.length), batch.flat());
    });
  }

  private async inTransaction(work: (connection: Connection) => Promise<void>): Promise<void> {
    const { clock } = this.context.host;
    for (let retries = 0; ; retries++) {
      try {
        this.connection ??= await connect(this.server);
        await this.connection.beginTransaction();
        await work(this.connection);
        return await this.connection.commit();
      } catch (error) {
        // Dropping the connection rolls the transaction back.
        this.connection?.destroy();
        this.connection = undefined;
        if (!isPassing(error) || retries >= this.table.options.get(JDBC_OPTIONS.maxRetries)) {
          throw databaseError(`write to ${this.statements.tableName} in`, this.server, error);
        }
        await new Promise<void>((resolve) => clock.alarm(clock.now() + retries * RETRY_PAUSE, resolve));
      }
    }
  }
}

function* batches(rows: readonly Parameter[][]): Generator<Parameter[][]> {
  for (let start = 0; start < rows.length;) {
    const fits = (size: number): boolean =>
      size <= rows.length - start &&
      size * rows[start].length <= MOST_PARAMETERS &&
      byteSize(rows.slice(start, start + size)) <= MOST_BATCH_BYTES;
    const size = BATCH_SIZES.find(fits) ?? 1;
    yield rows.slice(start, start + size);
    start += size;
  }
}

/** An upper bound: a character takes at most three bytes. */
function byteSize(rows: readonly Parameter[][]): number {
  let size = 0;
  for (const row of rows) {
    for (const value of row)
      size += typeof value === 'string' || value instanceof Buffer ? 3 * value.length + 8 : 8;
  }
  return size;
}
