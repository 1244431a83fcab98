import type * as Crypto from 'node:crypto';

/** Node's crypto module, loaded on first use: it costs several milliseconds that most jobs need not pay. */
export function crypto(): typeof Crypto {
  return process.getBuiltinModule('node:crypto');
}

/** Sixteen random hexadecimal digits, for names that must not collide. */
export function randomId(): string {
  return crypto().randomBytes(8).toString('hex');
}
