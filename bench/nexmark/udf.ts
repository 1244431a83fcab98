import { scalarFunction } from 'weir';

export const count_char = scalarFunction(
  { args: ['STRING', 'STRING'], returns: 'INT' },
  (text, letter) => text.split(letter).length - 1,
);
