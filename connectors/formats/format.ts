import type { Collector } from '../../core/changes.ts';
import type { Option } from '../../core/options.ts';
import type { Row } from '../../core/values.ts';
import type { ConnectorTable } from '../connector.ts';

/** How rows are written as bytes. Like a connector, it loads the code that does so on first use. */
export interface Format {
  /** The value of the `format` option. */
  readonly name: string;
  readonly help: string;
  readonly options: readonly Option[];
  /** The usual ending of a file's name first, without the dot. */
  readonly extensions: readonly string[];
  /** Throws if the table's columns or options cannot be used with this format. */
  check(table: ConnectorTable): void;
  decoder(table: ConnectorTable, projection: readonly number[]): Promise<FileDecoder>;
  encoder(table: ConnectorTable): Promise<Encoder>;
}

/** Where a decoder is in one file. */
export interface FilePosition {
  /** Of the first byte that has not been decoded. */
  offset: number;
  /** Of the record that is being decoded, from 1. */
  line: number;
}

export interface FileDecoder {
  /**
   * Pushes the complete records in `bytes`, which were read at `position`, and moves that past them.
   * `isLast` says that the file ends with these bytes. An error leaves `position.line` at its record.
   */
  decode(bytes: Buffer, position: FilePosition, isLast: boolean, output: Collector): void;
}

export interface Encoder {
  /** What each file starts with. */
  readonly header: string;
  /** A record with its line end. */
  encode(row: Row): string;
}
