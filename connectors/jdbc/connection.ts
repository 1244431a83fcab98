import { type Connection, createConnection } from 'mysql2/promise';
import { messageOf, systemCode, WeirError } from '../../core/errors.ts';
import type { Server } from './url.ts';

/** Lock wait timeout, deadlock, too many connections, shutdown, killed, idle timeout, and two for read-only. */
const PASSING_ERRORS = new Set([1205, 1213, 1040, 1053, 1927, 4031, 1290, 1836]);

const REASONS = new Map([
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'there is no such host'],
  ['EAI_AGAIN', "the host's name could not be looked up"],
  ['ETIMEDOUT', 'it did not answer in time'],
]);

/** A connection on which values keep every digit, instants are in UTC, and a value that does not fit is an error. */
export async function connect({ connection: settings }: Server): Promise<Connection> {
  const connection = await createConnection({
    ...settings,
    charset: 'utf8mb4',
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
    // Each distinct statement stays prepared on the server, which has room for only so many.
    maxPreparedStatements: 64,
  });
  // An idle connection that dies emits this. The next statement then fails, and is retried.
  connection.on('error', () => undefined);
  try {
    await connection.query("SET time_zone = '+00:00', sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')");
  } catch (error) {
    connection.destroy();
    throw error;
  }
  return connection;
}

export function errorNumber(error: unknown): number | undefined {
  return error instanceof Error && 'errno' in error && typeof error.errno === 'number'
    ? error.errno
    : undefined;
}

/** Whether trying again on a new connection may work. */
export function isPassing(error: unknown): boolean {
  const isFatal = error instanceof Error && 'fatal' in error && error.fatal === true;
  return isFatal || PASSING_ERRORS.has(errorNumber(error) ?? 0);
}

export function databaseError(action: string, server: Server, error: unknown, help?: string): WeirError {
  if (error instanceof WeirError) return error;
  const reason = REASONS.get(systemCode(error) ?? '') ?? messageOf(error);
  // The driver's error is not kept as the cause, because it holds the statement and its values.
  return new WeirError('CONNECTOR', `cannot ${action} MySQL at ${server.label}: ${reason}`, { help });
}
