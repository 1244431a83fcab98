const SLOTS = 1 << 14;
const LONGEST_CACHED = 32;

/**
 * Decodes UTF-8, and gives the same string object again for short text that repeats. That saves the
 * decoding, and the hashing when the string is used as a key. Each string is a copy, and keeps no chunk alive.
 */
export class StringCache {
  private readonly strings: string[] = new Array<string>(SLOTS).fill('');

  decode(bytes: Buffer, start: number, end: number): string {
    const length = end - start;
    if (length > LONGEST_CACHED) return bytes.toString('utf8', start, end);
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    const slot = Math.imul(hash, 0x9e3779b1) >>> 18;

    const known = this.strings[slot];
    if (known.length === length) {
      let same = 0;
      while (same < length && known.charCodeAt(same) === bytes[start + same]) same++;
      if (same === length) return known;
    }
    const text = bytes.toString('utf8', start, end);
    // Only ASCII has as many characters as bytes, and only there do the two compare as above.
    if (text.length === length) this.strings[slot] = text;
    return text;
  }
}
