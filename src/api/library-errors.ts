import { reportError } from '../../core/error-report.ts';
import { WeirError } from '../../core/errors.ts';

/**
 * A program sees an error through its message, so at the library's edge that becomes the whole report.
 * The details are hidden from printing, because the SQL in them may hold a password.
 */
class ReportedError extends WeirError {
  constructor(error: WeirError) {
    super(error.code, reportError(error).replace(/^error: /, ''), error.details);
    Object.defineProperty(this, 'details', { enumerable: false });
  }
}

export function reported(error: unknown): unknown {
  return error instanceof WeirError && !(error instanceof ReportedError) ? new ReportedError(error) : error;
}

export function rethrowReported(error: unknown): never {
  throw reported(error);
}

/** Runs a call of the library. */
export function reporting<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw reported(error);
  }
}

/** The frames of an error from a UDF, down to the generated code that called it. */
export function userFrames(error: unknown): string | undefined {
  const frames = error instanceof Error ? (error.stack ?? '').split('\n').filter(isFrame) : [];
  const caller = frames.findIndex((frame) => /\(eval at |[/\\]weir[/\\]dist[/\\]/.test(frame));
  const own = frames.slice(0, caller < 0 ? undefined : caller).filter((frame) => !frame.includes('node:'));
  return own.length > 0 ? own.join('\n') : undefined;
}

function isFrame(line: string): boolean {
  return /^\s+at /.test(line);
}
