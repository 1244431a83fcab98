import { DAY, HOUR, MINUTE, SECOND } from './calendar.ts';

/** A unit is a number of months or of milliseconds. */
export interface TimeUnit {
  readonly name: string;
  readonly inMonths: boolean;
  readonly size: number;
}

export const TIME_UNITS: readonly TimeUnit[] = [
  { name: 'YEAR', inMonths: true, size: 12 },
  { name: 'QUARTER', inMonths: true, size: 3 },
  { name: 'MONTH', inMonths: true, size: 1 },
  { name: 'WEEK', inMonths: false, size: 7 * DAY },
  { name: 'DAY', inMonths: false, size: DAY },
  { name: 'HOUR', inMonths: false, size: HOUR },
  { name: 'MINUTE', inMonths: false, size: MINUTE },
  { name: 'SECOND', inMonths: false, size: SECOND },
  { name: 'MILLISECOND', inMonths: false, size: 1 },
];

/** A unit by its keyword, singular or plural. */
export function timeUnit(keyword: string): TimeUnit | undefined {
  const name = keyword.toUpperCase().replace(/S$/, '');
  return TIME_UNITS.find((unit) => unit.name === name);
}
