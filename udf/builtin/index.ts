import type { FunctionDefinition } from '../definition.ts';
import { aggregates } from './aggregates.ts';
import { arithmetic } from './arithmetic.ts';
import { collections } from './collections.ts';
import { comparison } from './comparison.ts';
import { conditional } from './conditional.ts';
import { encoding } from './encoding.ts';
import { math } from './math.ts';
import { patterns } from './patterns.ts';
import { strings } from './strings.ts';
import { timeArithmetic } from './time-arithmetic.ts';
import { timeConversion } from './time-conversion.ts';
import { timeFields } from './time-fields.ts';

/** Every built-in function, under the heading that it has on the reference page. */
export const BUILTIN_FAMILIES: Readonly<Record<string, readonly FunctionDefinition[]>> = {
  Comparison: comparison,
  Arithmetic: arithmetic,
  Mathematics: math,
  'Logic and choices': conditional,
  Text: strings,
  Patterns: patterns,
  'Hashes and encodings': encoding,
  'Fields of a time': timeFields,
  'Arithmetic of times': timeArithmetic,
  'Reading and writing times': timeConversion,
  Collections: collections,
  Aggregates: aggregates,
};

const byName = new Map<string, FunctionDefinition>();
for (const definition of Object.values(BUILTIN_FAMILIES).flat()) {
  for (const name of [definition.name, ...(definition.aliases ?? [])])
    byName.set(name.toUpperCase(), definition);
}

export function builtinFunction(name: string): FunctionDefinition | undefined {
  return byName.get(name.toUpperCase());
}

export function builtinNames(): string[] {
  return [...byName.keys()];
}
