/** JSON as the SQL functions see it. Unlike `JSON.parse`, it keeps every digit of a number. */
export type Json = null | boolean | string | JsonNumber | Json[] | Map<string, Json>;

export class JsonNumber {
  private readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  valueOf(): number {
    return Number(this.text);
  }

  /** As Java's BigDecimal prints it: 1.50 stays as it is, 1e3 is 1E+3 and 0.00000001 is 1E-8. */
  toString(): string {
    const [, sign, whole, fraction = '', exponent = '0'] = NUMBER_PARTS.exec(this.text) ?? [];
    const digits = (whole + fraction).replace(/^0+(?=\d)/, '');
    const scale = fraction.length - Number(exponent);
    const power = digits.length - 1 - scale;
    const prefix = digits === '0' ? '' : sign;
    if (scale === 0) return prefix + digits;
    if (scale > 0 && power >= -6) {
      const padded = digits.padStart(scale + 1, '0');
      return `${prefix}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
    }
    const mantissa = digits.length > 1 ? `${digits[0]}.${digits.slice(1)}` : digits;
    return `${prefix}${mantissa}E${power < 0 ? '' : '+'}${power}`;
  }
}

const NUMBER_PARTS = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const TOKEN = /[{}[\]]|"|[-\d][\d.eE+-]*|true|false|null/g;

/** Jackson's limit, and so Flink's. */
const DEEPEST_NESTING = 1000;

export function isContainer(json: Json): json is Json[] | Map<string, Json> {
  return Array.isArray(json) || json instanceof Map;
}

let latest: { text: string; json: Json | undefined } | undefined;

/** Undefined if the text is not JSON. A query often reads several paths of one text, so the last is remembered. */
export function parseJson(text: string): Json | undefined {
  if (latest?.text !== text) latest = { text, json: isWellFormed(text) ? readWellFormed(text) : undefined };
  return latest.json;
}

function isWellFormed(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** In well-formed text, commas and colons say nothing that the order of the tokens does not. */
function readWellFormed(text: string): Json | undefined {
  const root: Json[] = [];
  const open: (Json[] | Map<string, Json>)[] = [root];
  let key: string | undefined;
  TOKEN.lastIndex = 0;
  for (let token = TOKEN.exec(text); token !== null; token = TOKEN.exec(text)) {
    if (token[0] === '}' || token[0] === ']') {
      open.pop();
      continue;
    }
    const value = token[0] === '"' ? readString(text, token.index) : startOfValue(token[0]);
    const parent = open[open.length - 1];
    if (Array.isArray(parent)) {
      parent.push(value);
    } else if (key !== undefined) {
      parent.set(key, value);
      key = undefined;
    } else if (typeof value === 'string') {
      key = value;
    }
    if (isContainer(value) && open.push(value) > DEEPEST_NESTING + 1) return undefined;
  }
  return root[0];
}

function readString(text: string, start: number): string {
  let end = start + 1;
  while (text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
  TOKEN.lastIndex = end + 1;
  const inner = text.slice(start + 1, end);
  return inner.includes('\\') ? String(JSON.parse(`"${inner}"`)) : inner;
}

function startOfValue(token: string): Json {
  if (token === '{') return new Map();
  if (token === '[') return [];
  if (token === 'true' || token === 'false') return token === 'true';
  return token === 'null' ? null : new JsonNumber(token);
}

/** Without spaces, and with the keys of objects in order. */
export function writeJson(json: Json): string {
  if (typeof json === 'string') return writeString(json);
  if (Array.isArray(json)) return `[${json.map(writeJson).join(',')}]`;
  if (json instanceof Map) return writeObject(Array.from(json, ([key, value]) => [key, writeJson(value)]));
  return String(json);
}

/** Each member is a key and JSON text. Of equal keys the last wins. */
export function writeObject(members: Iterable<readonly [string, string]>): string {
  const sorted = [...new Map(members)].sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${sorted.map(([key, value]) => `${writeString(key)}:${value}`).join(',')}}`;
}

export function writeString(text: string): string {
  return JSON.stringify(text).replace(/\\u(\w{4})|\\\\/g, (escape, digits?: string) =>
    digits === undefined ? escape : `\\u${digits.toUpperCase()}`,
  );
}
