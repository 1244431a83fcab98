import type { Host } from '../../connectors/host.ts';
import type { Sink } from '../../connectors/sink.ts';
import type { ChangeKind } from '../../core/changes.ts';
import { WeirError } from '../../core/errors.ts';
import { SETTINGS } from '../../core/settings.ts';
import type { Row, Value } from '../../core/values.ts';
import type { Counters, Input, OperatorContext } from '../operators/operator.ts';
import type { SinkTable } from '../plan/nodes.ts';
import type { CellState } from '../state/state.ts';

/** The end of a job's graph. It enforces NOT NULL, counts rows, and keeps what the sink has prepared. */
export class SinkWriter implements Input {
  private readonly table: SinkTable;
  private readonly counters: Counters;
  private readonly requiredColumns: readonly number[];
  private readonly dropsNulls: boolean;
  private readonly prepared: CellState<Value>;
  private opened: Sink | undefined;

  constructor(table: SinkTable, { counters, settings, state, stateName }: Omit<OperatorContext, 'output'>) {
    this.table = table;
    this.counters = counters;
    this.requiredColumns = table.columns.flatMap(({ type }, index) => (type.nullable ? [] : index));
    this.dropsNulls = settings.get(SETTINGS.notNullEnforcer) === 'DROP';
    this.prepared = state.cell({ name: stateName, keys: [], values: [{ name: 'prepared', type: 'ANY' }] });
  }

  private get sink(): Sink {
    if (this.opened === undefined) throw new Error(`the sink ${this.table.name} is not open`);
    return this.opened;
  }

  async open(host: Host, wake: () => void, requestCheckpoint: () => void): Promise<void> {
    this.opened = await this.table.sink.open({
      host,
      wake,
      requestCheckpoint,
      restored: this.prepared.get(),
    });
  }

  push(kind: ChangeKind, row: Row): void {
    for (const index of this.requiredColumns) {
      if (row[index] === null) return this.refuseNull(index);
    }
    this.counters.written++;
    this.sink.push(kind, row);
  }

  watermark(time: number): void {
    this.opened?.watermark?.(time);
  }

  flush(): Promise<void> | undefined {
    return this.sink.flush();
  }

  async prepare(hasEnded: boolean): Promise<Value> {
    const prepared = await this.sink.prepare(hasEnded);
    this.prepared.set(prepared);
    return prepared;
  }

  commit(prepared: Value): Promise<void> {
    return this.sink.commit(prepared);
  }

  async close(): Promise<void> {
    await this.opened?.close();
  }

  private refuseNull(index: number): void {
    if (this.dropsNulls) {
      this.counters.rejected++;
      return;
    }
    const { name, columns } = this.table;
    throw new WeirError(
      'DATA',
      `a row has NULL for \`${columns[index].name}\`, which is NOT NULL in \`${name}\``,
      {
        help: `filter such rows out, use COALESCE, or SET '${SETTINGS.notNullEnforcer.key}' = 'DROP'`,
      },
    );
  }
}
