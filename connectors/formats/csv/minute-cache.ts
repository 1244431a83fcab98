import { DAY, epochDay, HOUR, isValidDate, MINUTE } from '../../../core/time/calendar.ts';
import type { TextBytes } from '../string-cache.ts';

export const MINUTE_LENGTH = 'yyyy-MM-dd HH:mm'.length;

const SPACE = 0x20;
const MINUS = 0x2d;
const ZERO = 0x30;
const COLON = 0x3a;
const LETTER_T = 0x54;

/** Reads `yyyy-MM-dd HH:mm`, and remembers the last, because a column's times mostly follow one another closely. */
export class MinuteCache {
  private readonly words = new Int32Array(MINUTE_LENGTH / 4);
  private millis = NaN;

  /** NaN for any other text. */
  read({ bytes, view }: TextBytes, start: number): number {
    const { words } = this;
    const difference =
      (view.getInt32(start, true) ^ words[0]) |
      (view.getInt32(start + 4, true) ^ words[1]) |
      (view.getInt32(start + 8, true) ^ words[2]) |
      (view.getInt32(start + 12, true) ^ words[3]);
    if (difference !== 0) this.parse(bytes, view, start);
    return this.millis;
  }

  private parse(bytes: Buffer, view: DataView, start: number): void {
    for (let word = 0; word < 4; word++) this.words[word] = view.getInt32(start + 4 * word, true);
    const hasSeparators =
      bytes[start + 4] === MINUS &&
      bytes[start + 7] === MINUS &&
      (bytes[start + 10] === SPACE || bytes[start + 10] === LETTER_T) &&
      bytes[start + 13] === COLON;
    const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
    const month = twoDigits(bytes, start + 5);
    const day = twoDigits(bytes, start + 8);
    const hour = twoDigits(bytes, start + 11);
    const minute = twoDigits(bytes, start + 14);
    const isValid = hasSeparators && year >= 0 && hour < 24 && minute < 60 && isValidDate(year, month, day);
    this.millis = isValid ? epochDay(year, month, day) * DAY + hour * HOUR + minute * MINUTE : NaN;
  }
}

function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NaN;
}
