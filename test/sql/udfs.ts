import { inspect } from 'node:util';
import { ScalarFunction, scalarFunction } from 'weir';

export const fahrenheit = scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (c) => c * 1.8 + 32);

export const half = scalarFunction({ args: ['INT'], returns: 'INT' }, (n) => n / 2);

export const measure = scalarFunction(
  { args: ['STRING'], returns: 'ROW<word STRING, length INT>' },
  (word) => ({
    word,
    length: word.length,
  }),
);

export class Initial extends ScalarFunction {
  resultType = 'STRING';
  eval(name: string | null) {
    return name?.[0] ?? '?';
  }
}

export class Show extends ScalarFunction {
  resultType = 'STRING';
  eval(value: unknown) {
    return inspect(value, { breakLength: Infinity });
  }
}
