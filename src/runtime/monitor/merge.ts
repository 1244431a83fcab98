import type { JobSnapshot, OperatorSnapshot } from './snapshot.ts';

const MOST_RECENT = 20;

/** The snapshot of a job with several threads. The main thread's has the sources, and the counts of all. */
export function mergedSnapshot(main: JobSnapshot, workers: readonly JobSnapshot[]): JobSnapshot {
  const operators = { ...main.operators };
  for (const worker of workers) {
    for (const [id, operator] of Object.entries(worker.operators))
      operators[id] = merged(operators[id], operator);
  }
  const rejects = [main, ...workers].flatMap((thread) => thread.rejects).sort((a, b) => a.time - b.time);
  return { ...main, operators, rejects: rejects.slice(-MOST_RECENT) };
}

function merged(a: OperatorSnapshot = {}, b: OperatorSnapshot): OperatorSnapshot {
  const sum = (x: number, y: number): number => x + y;
  return {
    ...a,
    rowsOut: either(a.rowsOut, b.rowsOut, sum),
    rowsDropped: either(a.rowsDropped, b.rowsDropped, sum),
    stateEntries: either(a.stateEntries, b.stateEntries, sum),
    // All threads see the same watermarks, but a worker's snapshot is a little older.
    watermark: either(a.watermark, b.watermark, Math.max),
    waitedMs: either(a.waitedMs, b.waitedMs, Math.max),
    waitingSince: either(a.waitingSince, b.waitingSince, Math.min),
    due: either(a.due, b.due, (x, y) => (y.time < x.time ? y : x)),
    recentRows: either(a.recentRows, b.recentRows, (x, y) => [...x, ...y].slice(-MOST_RECENT)),
  };
}

function either<T>(a: T | undefined, b: T | undefined, combine: (a: T, b: T) => T): T | undefined {
  return a === undefined || b === undefined ? (a ?? b) : combine(a, b);
}
