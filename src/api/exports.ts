export { type ErrorCode, WeirError } from '../../core/errors.ts';
export { ScalarFunction, scalarFunction, type ScalarSignature } from '../../udf/scalar-function.ts';
export {
  AggregateFunction,
  aggregateFunction,
  type RetractableCollector,
  type RowCollector,
  TableAggregateFunction,
  tableAggregateFunction,
} from '../../udf/aggregate-function.ts';
export type { AsyncSettings } from '../../udf/base.ts';
export { TableFunction, tableFunction } from '../../udf/table-function.ts';
