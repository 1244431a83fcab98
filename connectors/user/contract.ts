import type { Marker } from '../delivery/batches.ts';

export type { Marker };

type Awaitable<T> = T | Promise<T>;

/** A row as users see it: values by column, in the forms that functions are given. */
export type PlainRow = Record<string, unknown>;

/** `op` is `+I` where it is left out. */
export interface PlainChange {
  readonly op?: '+I' | '-U' | '+U' | '-D';
  readonly row: PlainRow;
}

/** The table that a connector or a format is opened for. */
export interface TableInfo {
  readonly name: string;
  /** Each type is written as in SQL. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly primaryKey: readonly string[] | undefined;
  /** The declared options, with their defaults filled in. */
  readonly options: Readonly<Record<string, string>>;
}

/** An option without a default is required. */
export interface OptionDeclaration {
  readonly help: string;
  readonly default?: string;
}

interface Declaration {
  /** What tables call it in their options. */
  readonly name: string;
  readonly options?: Readonly<Record<string, OptionDeclaration>>;
  /** Gives BIGINT as `bigint` and times as ISO text. */
  readonly lossless?: boolean;
}

/** What `defineConnector` takes: a source, a sink or both. */
export interface ConnectorDeclaration extends Declaration {
  readonly source?: SourceDeclaration;
  readonly sink?: SinkDeclaration;
}

export interface SourceDeclaration {
  /** Whether it ends. */
  readonly bounded: boolean;
  /** Set if it gives updates and deletes, each with its whole old row. */
  readonly updates?: boolean;
  /** Gives what follows `position`, which is undefined at first. `signal` says that the job has ended. */
  read(
    table: TableInfo,
    position: string | undefined,
    signal: AbortSignal,
  ): Iterable<SourceChunk> | AsyncIterable<SourceChunk>;
}

/** Changes that a checkpoint holds all or none of. */
export interface SourceChunk {
  readonly changes: readonly PlainChange[];
  /** Where to go on after them. */
  readonly position: string;
}

export interface SinkDeclaration {
  /** `upsert` is by the table's primary key, and has no `-U`. The default is `append`. */
  readonly accepts?: 'append' | 'upsert' | 'retract';
  open(table: TableInfo): Awaitable<ChangeWriter>;
}

/** An open sink of a connector that a user declared. */
export interface ChangeWriter {
  /** Settles once the changes are durable. A marker must be stored with them, both or neither. Calls do not overlap. */
  write(changes: readonly Required<PlainChange>[], marker?: Marker): Awaitable<void>;
  /** The `batch` of the last marker that was stored for this lineage, or 0. Exactly-once delivery needs this. */
  lastBatch?(lineage: string): Awaitable<number>;
  close?(): Awaitable<void>;
}

/** A format's options are written with its name and a dot before them. */
export interface FormatDeclaration extends Declaration {
  /** The rows in a message, or in a line of a file. */
  decode?(message: Buffer, table: TableInfo): readonly PlainRow[];
  encode?(row: PlainRow, table: TableInfo): string | Uint8Array;
}

/** What `defineConnector` gives, ready to be registered. */
export class UserConnector {
  readonly declaration: ConnectorDeclaration;

  constructor(declaration: ConnectorDeclaration) {
    this.declaration = declaration;
  }
}

/** What `defineFormat` gives, ready to be registered. */
export class UserFormat {
  readonly declaration: FormatDeclaration;

  constructor(declaration: FormatDeclaration) {
    this.declaration = declaration;
  }
}

/** Declares a connector. Export it from a module given to `--udf`, or pass it to `registerConnector`. */
export function defineConnector(declaration: ConnectorDeclaration): UserConnector {
  return new UserConnector(declaration);
}

/** Declares a format, for Kafka, files, sockets and standard input. It is registered as a connector is. */
export function defineFormat(declaration: FormatDeclaration): UserFormat {
  return new UserFormat(declaration);
}
