/** A value of every SQL type, chosen to show any rounding, cutting or escaping. */
export const SIMPLE_VALUES: [type: string, value: string][] = [
  ['BOOLEAN', 'TRUE'],
  ['TINYINT', '-128'],
  ['SMALLINT', '32767'],
  ['INT', '-2147483648'],
  ['BIGINT', '9223372036854775807'],
  ['BIGINT', '-9007199254740993'],
  ['DECIMAL(19, 17)', '0.99999999999999999'],
  ['DECIMAL(38, 10)', '-1234567890123456789012345678.0123456789'],
  ['DECIMAL(5, 2)', '100.00'],
  ['FLOAT', '1.2345678'],
  ['FLOAT', '3.4028235e38'],
  ['DOUBLE', '1e0 / 3'],
  ['DOUBLE', '4.9e-324'],
  ['CHAR(3)', "'abc'"],
  ['VARCHAR(5)', "' a '"],
  ['STRING', `'😀 "1", \\''; 12345678901234567890' || CHR(10) || 'é'`],
  ['STRING', "''"],
  ['BINARY(2)', "x'00ff'"],
  ['BYTES', "x'c3280a'"],
  ['DATE', "DATE '1000-01-01'"],
  ['TIME(3)', "TIME '23:59:59.999'"],
  ['TIMESTAMP(0)', "TIMESTAMP '1969-12-31 23:59:59'"],
  ['TIMESTAMP(6)', "TIMESTAMP '9999-12-31 23:59:59.999999'"],
  ['TIMESTAMP(9)', "TIMESTAMP '2024-02-29 10:00:00.000000001'"],
  ['TIMESTAMP_LTZ(3)', 'TO_TIMESTAMP_LTZ(1709200800500, 3)'],
  ['ARRAY<BIGINT>', 'ARRAY[9223372036854775807, NULL, 1]'],
  ['ROW<a INT, b STRING>', "ROW(1, 'x')"],
];

/** Those that CSV has no form for. */
export const NESTED_VALUES: [type: string, value: string][] = [
  ['MAP<STRING, DECIMAL(20, 0)>', "MAP['__proto__', 18446744073709551615]"],
  ['MAP<INT, ARRAY<DATE>>', "MAP[7, ARRAY[DATE '2024-01-31']]"],
  ['ARRAY<ROW<t TIMESTAMP(3), `constructor` BYTES>>', "ARRAY[ROW(TIMESTAMP '2024-01-31 10:00:00.5', x'01')]"],
  ['MULTISET<STRING>', 'NULL'],
  ['INTERVAL DAY TO SECOND(3)', "INTERVAL '1' DAY"],
  ['INTERVAL YEAR TO MONTH', "INTERVAL '14' MONTH"],
];

/** The columns of a table for these values, and a query of two rows: the values, and NULLs. */
export function tableOfValues(values: [type: string, value: string][]) {
  const select = (valueOf: (value: string) => string) =>
    `SELECT ${values.map(([type, value], index) => `CAST(${valueOf(value)} AS ${type}) AS c${index}`).join(', ')}`;
  return {
    columns: values.map(([type], index) => `c${index} ${type}`).join(', '),
    query: `${select((value) => value)} UNION ALL ${select(() => 'NULL')}`,
  };
}
