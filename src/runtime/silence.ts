import type { Host } from '../../connectors/host.ts';
import type { ReadStatus } from '../../connectors/source.ts';
import { SETTINGS } from '../../core/settings.ts';

/** How long a split may hold the watermark back before the user is told, when no idle timeout is set. */
const PATIENCE = 10_000;

export interface WatchedSplit {
  readonly id: string;
  readonly status: ReadStatus;
  readonly watermark: number;
  /** When it last had rows, or had them on their way. */
  heardAt: number;
  /** An idle split holds no watermark back. */
  isIdle: boolean;
}

/** Finds the splits that have gone silent: they turn idle if there is a timeout, and are named if not. */
export class Silence {
  /** Says which silent split the watermark is waiting for, and what helps. */
  heldBackBy: string | undefined;
  private readonly host: Host;
  private readonly idleTimeout: number;
  private readonly wake: () => void;
  private readonly named = new Set<string>();
  private alarm: { readonly time: number; readonly cancel: () => void } | undefined;

  /** A timeout of 0 is none. */
  constructor(host: Host, idleTimeout: number, wake: () => void) {
    this.host = host;
    this.idleTimeout = idleTimeout;
    this.wake = wake;
  }

  check(splits: readonly WatchedSplit[]): void {
    const waiting = splits.filter(({ status, isIdle }) => status === 'waiting' && !isIdle);
    this.heldBackBy = undefined;
    if (waiting.length === 0) return;
    const now = this.host.clock.now();
    let nextTime = Infinity;
    for (const split of waiting) {
      const dueTime = split.heardAt + (this.idleTimeout || PATIENCE);
      if (dueTime > now) nextTime = Math.min(nextTime, dueTime);
      else if (this.idleTimeout > 0) split.isIdle = true;
      else if (this.heldBackBy === undefined && holdsBack(split, splits)) this.name(split);
    }
    this.wakeAt(nextTime);
  }

  close(): void {
    this.alarm?.cancel();
    this.alarm = undefined;
  }

  private name({ id }: WatchedSplit): void {
    const help = `SET '${SETTINGS.idleTimeout.key}' = '1 min' lets time pass without it`;
    this.heldBackBy = `${id} has no new rows, and holds the watermark back; ${help}`;
    if (!this.named.has(id)) this.host.notice(this.heldBackBy);
    this.named.add(id);
  }

  private wakeAt(time: number): void {
    if (time >= (this.alarm?.time ?? Infinity)) return;
    this.close();
    const cancel = this.host.clock.alarm(time, () => {
      this.alarm = undefined;
      this.wake();
    });
    this.alarm = { time, cancel };
  }
}

function holdsBack({ watermark }: WatchedSplit, splits: readonly WatchedSplit[]): boolean {
  return (
    splits.every((other) => other.watermark >= watermark) &&
    splits.some((other) => other.watermark > watermark)
  );
}
