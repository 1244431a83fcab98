import { flag, text } from '../../../core/option-types.ts';
import type { Option, Options, OptionType } from '../../../core/options.ts';

const character: OptionType<string> = {
  expected: "one ASCII character, or '\\t' for a tab",
  parse(value) {
    const code = /^\\u([\da-f]{4})$/i.exec(value)?.[1];
    const char = code === undefined ? value.replace('\\t', '\t') : String.fromCharCode(parseInt(code, 16));
    return char.length === 1 && char.charCodeAt(0) < 128 && !/[\r\n\d]/.test(char) ? char : undefined;
  },
};

export const CSV_OPTIONS = {
  delimiter: {
    key: 'csv.field-delimiter',
    olderNames: ['format.field-delimiter'],
    type: character,
    default: ',',
    help: 'What separates fields.',
  },
  quote: {
    key: 'csv.quote-character',
    olderNames: ['format.quote-character'],
    type: character,
    default: '"',
    help: 'What encloses a field.',
  },
  disableQuote: {
    key: 'csv.disable-quote-character',
    olderNames: ['format.disable-quote-character'],
    type: flag,
    default: 'false',
    help: 'Reads and writes no quotes.',
  },
  allowComments: {
    key: 'csv.allow-comments',
    olderNames: ['format.allow-comments'],
    type: flag,
    default: 'false',
    help: 'Skips lines that start with `#`.',
  },
  nullLiteral: {
    key: 'csv.null-literal',
    olderNames: ['format.null-literal'],
    type: text,
    help: 'The text that stands for NULL. An empty field is NULL too, except in a text or bytes column.',
  },
  elementDelimiter: {
    key: 'csv.array-element-delimiter',
    olderNames: ['format.array-element-delimiter'],
    type: text,
    default: ';',
    help: 'What separates the elements of an ARRAY or the fields of a ROW.',
  },
  ignoreFirstLine: {
    key: 'csv.ignore-first-line',
    olderNames: ['format.ignore-first-line'],
    type: flag,
    default: 'false',
    help: "Skips each file's header.",
  },
  writeHeader: {
    key: 'csv.write-header',
    type: flag,
    default: 'false',
    help: "Starts each file with the columns' names.",
  },
  scientificDecimals: {
    key: 'csv.write-bigdecimal-in-scientific-notation',
    type: flag,
    default: 'true',
    help: 'Writes a DECIMAL without trailing zeros, so 100.00 is `1E+2`. Turn it off for plain digits.',
  },
} as const satisfies Record<string, Option>;

/** How a file's text is divided into fields. */
export interface Dialect {
  readonly delimiter: string;
  readonly quote: string | undefined;
}

export function dialectOf(options: Options): Dialect {
  const quote = options.get(CSV_OPTIONS.disableQuote) ? undefined : options.get(CSV_OPTIONS.quote);
  return { delimiter: options.get(CSV_OPTIONS.delimiter), quote };
}
