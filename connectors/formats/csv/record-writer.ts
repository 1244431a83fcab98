import { createRequire } from 'node:module';
import type * as CsvStringify from 'csv-stringify/sync';
import { quoted, WeirError } from '../../../core/errors.ts';
import type { Dialect } from './options.ts';

const require = createRequire(import.meta.url);

/** Writes fields as one line. Those that need no quotes are just joined; the others go to csv-stringify. */
export function recordWriter({ delimiter, quote }: Dialect): (fields: readonly string[]) => string {
  const codes = Array.from(`\r\n${delimiter}${quote ?? ''}`, (char) =>
    char.charCodeAt(0).toString(16).padStart(2, '0'),
  );
  const special = new RegExp(`[${codes.map((code) => `\\x${code}`).join('')}]`);
  return (fields) => {
    const unsafe = fields.find((field) => special.test(field));
    // An empty line would be skipped when it is read.
    const isEmptyLine = fields.length === 1 && fields[0] === '';
    if (unsafe === undefined && (!isEmptyLine || quote === undefined)) return `${fields.join(delimiter)}\n`;
    if (quote === undefined) {
      throw new WeirError('DATA', `${quoted(unsafe ?? '')} cannot be written to CSV without quotes`, {
        help: "remove 'csv.disable-quote-character', or choose another 'csv.field-delimiter'",
      });
    }
    const { stringify } = require('csv-stringify/sync') as typeof CsvStringify;
    return stringify([[...fields]], {
      delimiter,
      quote,
      escape: quote,
      quoted_empty: isEmptyLine,
      quoted_match: special,
    });
  };
}
