import { WeirError } from '../../core/errors.ts';

const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

/** How many of a file's first bytes are no part of its text. */
export function byteOrderMarkLength(bytes: Buffer): number {
  if (/^(fffe|feff)/.test(bytes.toString('hex', 0, 2))) {
    throw new WeirError('DATA', 'this file is in UTF-16', { help: 'save it as UTF-8' });
  }
  return bytes.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0;
}
