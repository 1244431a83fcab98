// The build gives the runtime these in the place of Node's own. It must be loaded before anything that uses them.
import { Buffer as PortableBuffer } from 'buffer';

Object.assign(globalThis, { Buffer: PortableBuffer });

const MOST_ITEMS = 10;
const LONGEST_TEXT = 80;

/** As much of `util.inspect` as an error needs to show a call's arguments. */
export function inspect(value: unknown, { depth }: { depth: number }): string {
  if (typeof value === 'string')
    return `'${value.slice(0, LONGEST_TEXT)}${value.length > LONGEST_TEXT ? '…' : ''}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (depth < 0) return '…';

  const show = (part: unknown): string => inspect(part, { depth: depth - 1 });
  const list = <T>(items: readonly T[], showItem: (item: T) => string): string =>
    [...items.slice(0, MOST_ITEMS).map(showItem), ...(items.length > MOST_ITEMS ? ['…'] : [])].join(', ');
  if (value instanceof Map) return `Map { ${list([...value], (entry) => entry.map(show).join(' => '))} }`;
  if (Array.isArray(value) || value instanceof Set || value instanceof Uint8Array)
    return `[ ${list<unknown>([...value], show)} ]`;
  return `{ ${list(Object.entries(value), ([name, field]) => `${name}: ${show(field)}`)} }`;
}
