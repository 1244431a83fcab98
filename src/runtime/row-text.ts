import { castFormatter } from '../../core/format.ts';
import type { TimeZone } from '../../core/time/zone.ts';
import type { Field } from '../../core/types.ts';
import type { Row } from '../../core/values.ts';

/** A row as a JSON object whose values are the text that CAST gives, for a rejects table. */
export function rowText(columns: readonly Field[], row: Row, zone: TimeZone): string {
  const members = columns.map(({ name, type }, index) => {
    const value = row[index] === null ? null : castFormatter(type, zone)(row[index]);
    return `${JSON.stringify(name)}:${JSON.stringify(value)}`;
  });
  return `{${members.join(',')}}`;
}
