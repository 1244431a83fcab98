import { DAY, epochDay, HOUR, isValidDate, MINUTE, SECOND } from '../../core/time/calendar.ts';

const ZERO = 48;
const WHOLE_SECONDS = 'yyyy-MM-dd HH:mm:ss'.length;

/**
 * The wall-clock milliseconds of `yyyy-MM-dd HH:mm:ss[.SSS]`, which is how nearly all data writes a time.
 * Any other text gives undefined, and is left to the general parser, which is several times slower.
 */
export function plainTimestamp(text: string): number | undefined {
  const decimals = text.length - WHOLE_SECONDS - 1;
  const hasSeparators =
    text[4] === '-' &&
    text[7] === '-' &&
    (text[10] === ' ' || text[10] === 'T') &&
    text[13] === ':' &&
    text[16] === ':';
  const hasFraction = decimals >= 1 && decimals <= 3 && text[WHOLE_SECONDS] === '.';
  if (!hasSeparators || (text.length !== WHOLE_SECONDS && !hasFraction)) return undefined;

  const year = digitsAt(text, 0, 4);
  const month = digitsAt(text, 5, 2);
  const day = digitsAt(text, 8, 2);
  const hour = digitsAt(text, 11, 2);
  const minute = digitsAt(text, 14, 2);
  const second = digitsAt(text, 17, 2);
  const millis = hasFraction ? digitsAt(text, WHOLE_SECONDS + 1, decimals) * 10 ** (3 - decimals) : 0;
  const isValid =
    year >= 0 && isValidDate(year, month, day) && hour < 24 && minute < 60 && second < 60 && millis >= 0;
  return isValid
    ? epochDay(year, month, day) * DAY + hour * HOUR + minute * MINUTE + second * SECOND + millis
    : undefined;
}

/** NaN, which fails every comparison, unless all are digits. */
function digitsAt(text: string, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}
