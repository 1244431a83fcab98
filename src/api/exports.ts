export { type ErrorCode, WeirError } from '../../core/errors.ts';
export { ScalarFunction, scalarFunction, type ScalarSignature } from '../../udf/scalar-function.ts';
