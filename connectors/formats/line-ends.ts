export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;

export function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** The bytes up to their last line end. The file's last line is given one if it has none. */
export function wholeLines(chunk: Buffer, isLast: boolean): Buffer {
  if (isLast) {
    const isWhole = chunk.length === 0 || chunk.at(-1) === LINE_FEED;
    return isWhole ? chunk : Buffer.concat([chunk, Buffer.of(LINE_FEED)]);
  }
  const afterLineFeed = chunk.lastIndexOf(LINE_FEED) + 1;
  // A carriage return at the very end may be half of a line end.
  const afterReturn = chunk.subarray(afterLineFeed, -1).lastIndexOf(CARRIAGE_RETURN) + 1;
  return chunk.subarray(0, afterLineFeed + afterReturn);
}

/** Where the line that `start` is in ends. */
export function lineEndFrom(bytes: Buffer, start: number): number {
  let end = start;
  while (end < bytes.length && !isLineEnd(bytes[end])) end++;
  return end;
}

export function afterLineEnd(bytes: Buffer, end: number): number {
  return end + (bytes[end] === CARRIAGE_RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1);
}

export function countLineEnds(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] === LINE_FEED || (bytes[at] === CARRIAGE_RETURN && bytes[at + 1] !== LINE_FEED)) count++;
  }
  return count;
}
