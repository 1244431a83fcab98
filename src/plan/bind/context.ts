import type { Relation } from '../../../catalog/definitions.ts';
import type { Connector, ConnectorTable } from '../../../connectors/connector.ts';
import type { Options } from '../../../core/options.ts';
import type { CallContext, FunctionDefinition } from '../../../udf/definition.ts';
import type { NamedTable } from '../../sql/syntax.ts';
import type { PlanNode } from '../nodes.ts';

/** What binding looks names up in. */
export interface BindContext extends CallContext {
  readonly settings: Options;
  /** Throws if there is no such table or view. A view that was made from a Table comes with its plan. */
  relation(
    path: readonly string[],
    reference?: Pick<NamedTable, 'isFile' | 'hints'>,
  ): { name: string; relation: Relation; plan?: PlanNode };
  /** Throws if there is no such function. */
  function(name: string): FunctionDefinition;
  /** Whether the function exists and is an aggregate. */
  isAggregate(name: string): boolean;
  connector(table: ConnectorTable): Connector;
}
