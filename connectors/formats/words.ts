/**
 * Looks at four bytes at once, as a little-endian word. A mask has a bit in the first byte that a test holds for,
 * and none in the bytes before it. Finding a field's end this way takes no branch that depends on its length.
 */

/** How far past its last byte a word can reach. */
export const WORD_OVERHANG = 3;

export function repeated(byte: number): number {
  return Math.imul(byte, 0x01010101);
}

/** The mask of bytes that are below the one that `limits` repeats, which is at most 128. */
export function bytesBelow(word: number, limits: number): number {
  return (word - limits) & ~word & 0x80808080;
}

/** The mask of bytes that equal the one that `bytes` repeats. */
export function bytesEqual(word: number, bytes: number): number {
  return bytesBelow(word ^ bytes, 0x01010101);
}

/** Turns each digit into its value. */
export function digitValues(word: number): number {
  return word ^ 0x30303030;
}

/** The mask of those of `digitValues` that were no digits. */
export function nonDigits(values: number): number {
  return (values | (values + 0x06060606)) & 0xf0f0f0f0;
}

/** The number that four `digitValues` spell. */
export function numberOf(values: number): number {
  const pairs = (Math.imul(values, 10) + (values >>> 8)) & 0x00ff00ff;
  return (Math.imul(pairs, 100) + (pairs >>> 16)) & 0xffff;
}

/** From 0 to 3. The mask is not 0. */
export function firstByte(mask: number): number {
  return (31 - Math.clz32(mask & -mask)) >> 3;
}
