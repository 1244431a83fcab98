import type { ChangelogMode, TableChanges } from '../core/changes.ts';
import type { Option, Options } from '../core/options.ts';
import type { TimeZone } from '../core/time/zone.ts';
import type { Field } from '../core/types.ts';
import type { Sink, SinkContext } from './sink.ts';
import type { Source, SourceContext } from './source.ts';

/**
 * The part of a connector that planning needs. It checks options and touches no file or server;
 * the code that does is imported by `open`, so that a script pays only for the connectors it runs.
 */
export interface Connector {
  /** The value of the `connector` option. */
  readonly name: string;
  readonly help: string;
  readonly options: readonly Option[];
  /** The options that name a format. Each format's own options are then allowed too. */
  readonly formatOptions?: readonly Option<string>[];
  source?(table: ConnectorTable): SourcePlan;
  sink?(table: ConnectorTable, request: SinkRequest): SinkPlan;
}

export interface ConnectorTable {
  readonly name: string;
  /** The physical columns. */
  readonly columns: readonly Field[];
  readonly primaryKey: readonly number[] | undefined;
  readonly options: Options;
  readonly zone: TimeZone;
}

export interface SourcePlan {
  readonly bounded: boolean;
  /** An updating source emits a retract stream. */
  readonly changes: TableChanges;
  open(context: SourceContext): Promise<Source>;
}

export interface SinkRequest {
  /** INSERT OVERWRITE. */
  readonly overwrite: boolean;
}

export interface SinkPlan {
  /**
   * An upsert sink is keyed by the table's primary key, and takes a `-U` as a delete.
   * `any` asks for whatever is cheapest.
   */
  readonly accepts: ChangelogMode | 'any';
  /** Set if the sink honours a request to overwrite. */
  readonly canOverwrite?: boolean;
  /** How this table could be made to take updates, if it is append-only. */
  readonly updatesHelp?: string;
  open(context: SinkContext): Promise<Sink>;
}
