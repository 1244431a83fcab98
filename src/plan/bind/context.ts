import type { Relation } from '../../../catalog/definitions.ts';
import type { Connector, ConnectorTable } from '../../../connectors/connector.ts';
import type { Options } from '../../../core/options.ts';
import type { CallContext, FunctionDefinition } from '../../../udf/definition.ts';

/** What binding looks names up in. */
export interface BindContext extends CallContext {
  readonly settings: Options;
  /** Throws if there is no such table or view. */
  relation(path: readonly string[]): { name: string; relation: Relation };
  /** Throws if there is no such function. */
  function(name: string): FunctionDefinition;
  /** Whether the function exists and is an aggregate. */
  isAggregate(name: string): boolean;
  connector(table: ConnectorTable): Connector;
}
