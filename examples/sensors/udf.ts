import { scalarFunction } from 'weir';

export const fahrenheit = scalarFunction(
  { args: ['DOUBLE'], returns: 'DOUBLE' },
  (celsius) => celsius * 1.8 + 32,
);
