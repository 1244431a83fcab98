import { unsupported } from '../errors.ts';
import { floorMod } from '../integer.ts';
import { civilDate, DAY, dayOf, dayOfYear, HOUR, isoDayOfWeek, MINUTE, SECOND } from './calendar.ts';
import { lenientEpochDay, padded, timeOfDay } from './text.ts';
import type { Moment } from './timestamp.ts';

const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const PATTERN_TOKEN = /([A-Za-z])\1*|'((?:[^']|'')*)'|[^A-Za-z]/g;

interface Parsed {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  fraction: string;
  afternoon: boolean;
}

/** One run of a pattern letter, or fixed text. */
interface Part {
  readonly format: (moment: Moment) => string;
  /** A regular expression with no capturing group. */
  readonly expression: string;
  readonly store?: (parsed: Parsed, text: string) => void;
}

type NumericField = Exclude<keyof Parsed, 'fraction' | 'afternoon'>;

function numeric(width: number, read: (millis: number) => number, field?: NumericField): Part {
  return {
    format: ({ millis }) => padded(read(millis), width),
    expression: width === 1 ? '\\d{1,2}' : `\\d{${width}}`,
    store: field && ((parsed, text) => (parsed[field] = Number(text))),
  };
}

function named(width: number, all: string[], read: (millis: number) => number, field?: NumericField): Part {
  const names = width >= 4 ? all : all.map((name) => name.slice(0, 3));
  return {
    format: ({ millis }) => names[read(millis) - 1],
    expression: names.join('|'),
    store: field && ((parsed, text) => (parsed[field] = names.indexOf(text) + 1)),
  };
}

const yearOf = (millis: number): number => civilDate(dayOf(millis)).year;
const monthOf = (millis: number): number => civilDate(dayOf(millis)).month;
const hourOf = (millis: number): number => Math.floor(floorMod(millis, DAY) / HOUR);

function year(width: number): Part {
  if (width !== 2) return { ...numeric(width, yearOf, 'year'), expression: '\\d{4}' };
  return {
    ...numeric(2, (millis) => yearOf(millis) % 100),
    store: (p, text) => (p.year = 2000 + Number(text)),
  };
}

const LETTERS: Record<string, ((width: number) => Part) | undefined> = {
  y: year,
  u: year,
  M: (width) => (width >= 3 ? named(width, MONTHS, monthOf, 'month') : numeric(width, monthOf, 'month')),
  d: (width) => numeric(width, (millis) => civilDate(dayOf(millis)).day, 'day'),
  D: (width) => ({ ...numeric(width, (millis) => dayOfYear(dayOf(millis))), store: refuseDayOfYear }),
  E: (width) => named(width, WEEKDAYS, (millis) => isoDayOfWeek(dayOf(millis))),
  H: (width) => numeric(width, hourOf, 'hour'),
  h: (width) => ({
    ...numeric(width, (millis) => hourOf(millis) % 12 || 12),
    store: (parsed, text) => (parsed.hour = Number(text) % 12),
  }),
  m: (width) => numeric(width, (millis) => Math.floor(floorMod(millis, HOUR) / MINUTE), 'minute'),
  s: (width) => numeric(width, (millis) => Math.floor(floorMod(millis, MINUTE) / SECOND), 'second'),
  S: (width) => ({
    format: ({ millis, nanos }) => padded(floorMod(millis, SECOND) * 1_000_000 + nanos, 9).slice(0, width),
    expression: `\\d{${width}}`,
    store: (parsed, text) => (parsed.fraction = text),
  }),
  a: () => ({
    format: ({ millis }) => (hourOf(millis) < 12 ? 'AM' : 'PM'),
    expression: 'AM|PM',
    store: (parsed, text) => (parsed.afternoon = text === 'PM'),
  }),
};

function refuseDayOfYear(): never {
  throw unsupported('reading a day of the year (`D`)', 'use `d` for the day of the month');
}

/** A date pattern of Java's DateTimeFormatter, such as `yyyy-MM-dd HH:mm`, in English. */
export class DatePattern {
  private readonly parts: Part[];
  private readonly expression: RegExp;

  constructor(pattern: string) {
    this.parts = Array.from(pattern.matchAll(PATTERN_TOKEN), toPart);
    this.expression = new RegExp(`^${this.parts.map((part) => `(${part.expression})`).join('')}$`);
  }

  format(moment: Moment): string {
    let text = '';
    for (const part of this.parts) text += part.format(moment);
    return text;
  }

  parse(text: string): Moment | undefined {
    const match = this.expression.exec(text);
    if (match === null) return undefined;
    const parsed = {
      year: 1970,
      month: 1,
      day: 1,
      hour: 0,
      minute: 0,
      second: 0,
      fraction: '',
      afternoon: false,
    };
    this.parts.forEach((part, index) => part.store?.(parsed, match[index + 1]));

    const hour = parsed.afternoon && parsed.hour < 12 ? parsed.hour + 12 : parsed.hour;
    const days = lenientEpochDay(parsed.year, parsed.month, parsed.day);
    const time = timeOfDay(hour, parsed.minute, parsed.second, parsed.fraction);
    if (days === undefined || time === undefined) return undefined;
    return { millis: days * DAY + time.millis, nanos: time.nanos };
  }
}

function toPart([token, letter, quotedText]: RegExpExecArray): Part {
  if (letter === undefined && !'[]{}#'.includes(token)) {
    const text = quotedText === undefined ? token : quotedText.replaceAll("''", "'") || "'";
    return { format: () => text, expression: text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&') };
  }
  const part = LETTERS[letter]?.(token.length);
  if (part === undefined) {
    const help = `the letters are ${Object.keys(LETTERS).join(' ')}; put other text in single quotes`;
    throw unsupported(`\`${token}\` in a date pattern`, help);
  }
  return part;
}
