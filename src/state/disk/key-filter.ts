/** 32 MB: more than ten bits each for twenty million keys. */
const MOST_BITS = 2 ** 28;
const BITS_PER_CACHE_ENTRY = 2048;

/**
 * A Bloom filter of every key that was ever stored. It spares most new keys a search of the database, and
 * as it fills up it only spares fewer.
 */
export class KeyFilter {
  private readonly words: Int32Array;

  constructor(cacheEntries: number) {
    const bits = 2 ** Math.ceil(Math.log2((cacheEntries + 1) * BITS_PER_CACHE_ENTRY));
    this.words = new Int32Array(Math.min(bits, MOST_BITS) / 32);
  }

  add(key: Uint8Array): void {
    const hash = hashOf(key);
    this.words[hash & (this.words.length - 1)] |= bitsOf(hash);
  }

  mayHave(key: Uint8Array): boolean {
    const hash = hashOf(key);
    const bits = bitsOf(hash);
    return (this.words[hash & (this.words.length - 1)] & bits) === bits;
  }
}

/** FNV-1a, mixed so that its low bits are as good as its high ones. */
function hashOf(key: Uint8Array): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key[i], 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

/** A key's three bits lie in one word, so a look costs one cache miss. */
function bitsOf(hash: number): number {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17));
}
