const SLOT_BITS = 15;
const MOST_STRINGS = 1 << 13;
const LONGEST_CACHED = 32;

const MOST_WORDS = MOST_STRINGS * (2 + LONGEST_CACHED / 4);

/**
 * Decodes UTF-8, and gives the same string object again for short text that repeats. That saves the
 * decoding, and the hashing when the string is used as a key. Each string is a copy, and keeps no chunk alive.
 *
 * Text is read in words of four bytes, the last of which overlaps the one before. Entries lie packed
 * together, because what a look-up costs is mostly the cache lines that it touches.
 */
export class StringCache {
  /** For each hash, where its entry starts; 0 for none. */
  private readonly slots = new Int32Array(1 << SLOT_BITS);
  /** An entry is its length in bytes, its index in `strings`, its last word and its other words. */
  private readonly entries = new Int32Array(MOST_WORDS + 1);
  private readonly strings: string[] = [];
  private entriesEnd = 1;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));

  /** Sets the bytes that `decode` reads. */
  use(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  decode(start: number, end: number): string {
    const length = end - start;
    if (length > LONGEST_CACHED) return this.bytes.toString('utf8', start, end);
    if (length === 0) return '';
    const { view, entries } = this;
    const lastWord = length >= 4 ? view.getInt32(end - 4, true) : this.shortWord(start, end);
    let hash = Math.imul(lastWord, 0x2c1b3c6d);
    for (let at = start; at < end - 4; at += 4)
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x2c1b3c6d);
    const slot = hash >>> (32 - SLOT_BITS);

    const entry = this.slots[slot];
    if (entries[entry] === length && entries[entry + 2] === lastWord) {
      let at = start;
      for (let word = entry + 3; at < end - 4 && entries[word] === view.getInt32(at, true); word++) at += 4;
      if (at >= end - 4) return this.strings[entries[entry + 1]];
    }
    return this.add(slot, lastWord, start, end);
  }

  private add(slot: number, lastWord: number, start: number, end: number): string {
    const { entries, strings } = this;
    const text = this.bytes.toString('utf8', start, end);
    // Of two texts with one hash the first stays, or they would evict each other for ever.
    if (this.slots[slot] !== 0) return text;
    if (strings.length === MOST_STRINGS) {
      this.slots.fill(0);
      strings.length = 0;
      this.entriesEnd = 1;
    }
    let word = (this.slots[slot] = this.entriesEnd);
    entries[word++] = end - start;
    entries[word++] = strings.push(text) - 1;
    entries[word++] = lastWord;
    for (let at = start; at < end - 4; at += 4) entries[word++] = this.view.getInt32(at, true);
    this.entriesEnd = word;
    return text;
  }

  private shortWord(start: number, end: number): number {
    let word = 0;
    for (let at = start; at < end; at++) word = (word << 8) | this.bytes[at];
    return word;
  }
}
