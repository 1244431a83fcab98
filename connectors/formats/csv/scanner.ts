import { DAY, epochDay, HOUR, isValidDate, MINUTE, SECOND } from '../../../core/time/calendar.ts';
import { CARRIAGE_RETURN, LINE_FEED } from '../line-ends.ts';
import { StringCache } from '../string-cache.ts';
import type { Dialect } from './options.ts';

const SPACE = 0x20;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const LETTER_T = 0x54;

/** Up to this many digits, a number and its power of ten are both exact as doubles. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, exponent) =>
  Number(`1e${exponent}`),
);

/**
 * Reads fields in their commonest spellings straight from bytes. The bytes must end with a line end,
 * which is why no loop here checks their length.
 *
 * A reader that succeeds leaves `position` on the delimiter or line end after the field. A number's
 * reader that does not gives NaN and stays where it was, so that the field can be read as text instead.
 */
export class FieldScanner {
  position = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private readonly delimiter: number;
  private readonly quote: number;
  private readonly padding: number;
  private readonly strings = new StringCache();

  constructor({ delimiter, quote }: Dialect) {
    this.delimiter = delimiter.charCodeAt(0);
    this.quote = quote?.charCodeAt(0) ?? -1;
    this.padding = delimiter === ' ' ? -1 : SPACE;
  }

  use(bytes: Buffer): void {
    if (bytes === this.bytes) return;
    this.bytes = bytes;
    this.strings.use(bytes);
  }

  /** The digits of a number with at most `scale` after its point, as an integer in units of 10^-scale. */
  scaled(scale: number): number {
    const { bytes } = this;
    let at = this.numberStart();
    const isNegative = bytes[at] === MINUS;
    if (isNegative) at++;
    const first = at;
    // Nine digits fit in 32 bits, where the arithmetic is several times faster.
    let small = 0;
    let digit = bytes[at] - ZERO;
    for (; digit >>> 0 <= 9 && at - first < 9; digit = bytes[++at] - ZERO) small = (small * 10 + digit) | 0;
    let value = small;
    for (; digit >>> 0 <= 9; digit = bytes[++at] - ZERO) value = value * 10 + digit;
    if (at === first || at - first + scale > EXACT_DIGITS) return NaN;

    let missingPlaces = scale;
    if (scale > 0 && bytes[at] === POINT) {
      for (digit = bytes[++at] - ZERO; digit >>> 0 <= 9; digit = bytes[++at] - ZERO) {
        value = value * 10 + digit;
        missingPlaces--;
      }
    }
    if (missingPlaces < 0 || !this.endField(at)) return NaN;
    if (missingPlaces > 0) value *= POWERS_OF_TEN[missingPlaces];
    return isNegative ? 0 - value : value;
  }

  double(): number {
    const { bytes } = this;
    let at = this.numberStart();
    const isNegative = bytes[at] === MINUS;
    if (isNegative) at++;
    const first = at;
    let point = -1;
    let value = 0;
    for (; ; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) value = value * 10 + digit;
      else if (digit === POINT - ZERO && point < 0) point = at;
      else break;
    }
    const digits = at - first - (point < 0 ? 0 : 1);
    if (digits === 0 || digits > EXACT_DIGITS || !this.endField(at)) return NaN;
    if (point >= 0) value /= POWERS_OF_TEN[at - point - 1];
    return isNegative ? -value : value;
  }

  /** `yyyy-MM-dd HH:mm:ss[.SSS]`, in milliseconds. */
  timestamp(): number {
    const { bytes } = this;
    const start = this.numberStart();
    let at = start + 19;
    if (at >= bytes.length || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return NaN;
    if (bytes[start + 10] !== SPACE && bytes[start + 10] !== LETTER_T) return NaN;
    if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return NaN;

    const year = this.twoDigits(start) * 100 + this.twoDigits(start + 2);
    const month = this.twoDigits(start + 5);
    const day = this.twoDigits(start + 8);
    const hour = this.twoDigits(start + 11);
    const minute = this.twoDigits(start + 14);
    const second = this.twoDigits(start + 17);
    if (!(year >= 0 && hour < 24 && minute < 60 && second < 60 && isValidDate(year, month, day))) return NaN;

    let millis = 0;
    if (bytes[at] === POINT) {
      for (
        let weight = 100, digit = bytes[++at] - ZERO;
        digit >= 0 && digit <= 9;
        digit = bytes[++at] - ZERO
      ) {
        if (weight < 1) return NaN;
        millis += digit * weight;
        weight /= 10;
      }
      if (at === start + 20) return NaN;
    }
    if (!this.endField(at)) return NaN;
    return epochDay(year, month, day) * DAY + hour * HOUR + minute * MINUTE + second * SECOND + millis;
  }

  /** Undefined for a quoted field that holds a quote or a line end. */
  text(): string | undefined {
    const start = this.position;
    if (!this.skip()) return undefined;
    const quotes = this.bytes[start] === this.quote ? 1 : 0;
    return this.strings.decode(start + quotes, this.position - quotes);
  }

  skip(): boolean {
    const { bytes } = this;
    let at = this.position;
    const isQuoted = bytes[at] === this.quote;
    const closer = isQuoted ? this.quote : this.delimiter;
    if (isQuoted) at++;
    // Most bytes are above all three that can end the field, which takes one comparison to see.
    const highest = Math.max(closer, CARRIAGE_RETURN);
    for (; ; at++) {
      const byte = bytes[at];
      if (byte <= highest && (byte === closer || byte === LINE_FEED || byte === CARRIAGE_RETURN)) break;
    }
    if (isQuoted) return this.endField(at);
    this.position = at;
    return true;
  }

  private numberStart(): number {
    const { bytes } = this;
    let at = this.position;
    if (bytes[at] === this.quote) at++;
    while (bytes[at] === this.padding) at++;
    return at;
  }

  /** Moves past the field, if its content ends at `end`. */
  private endField(end: number): boolean {
    const { bytes } = this;
    let at = end;
    if (bytes[this.position] === this.quote && bytes[at++] !== this.quote) return false;
    const byte = bytes[at];
    if (byte !== this.delimiter && byte !== LINE_FEED && byte !== CARRIAGE_RETURN) return false;
    this.position = at;
    return true;
  }

  private twoDigits(at: number): number {
    const tens = this.bytes[at] - ZERO;
    const ones = this.bytes[at + 1] - ZERO;
    return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NaN;
  }
}
