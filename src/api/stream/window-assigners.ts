import type { TimeDomain } from '../../plan/nodes/node.ts';
import type { WindowSpec } from '../../plan/window-spec.ts';
import type { Duration } from '../configuration-target.ts';
import { millisOf, signedMillisOf } from '../durations.ts';
import { INTERNAL } from '../engine.ts';
import { invalid } from './flow.ts';

export interface WindowAssigner {
  readonly [INTERNAL]: WindowSpec;
}

/** Each element is stored once for each window that holds it. */
const MOST_WINDOWS = 100_000;

function assigner(
  kind: WindowSpec['kind'],
  domain: TimeDomain,
  size: number,
  slide: number,
  offset = 0,
): WindowAssigner {
  if (![size, slide].every((length) => Number.isSafeInteger(length) && length > 0)) {
    throw invalid(`a window's size and slide must be whole and above 0, not ${size} and ${slide}`);
  }
  if (kind === 'hop' && size / slide > MOST_WINDOWS)
    throw invalid(`each element would be in more than ${MOST_WINDOWS} windows`, 'use a longer slide');
  return { [INTERNAL]: { kind, domain, size, slide, offset, zone: undefined } };
}

export function countWindows(size: number, slide: number): WindowAssigner {
  return assigner('rows', 'processing', size, slide);
}

function sliding(domain: TimeDomain): {
  of(size: Duration, slide: Duration, offset?: Duration): WindowAssigner;
} {
  return {
    of: (size, slide, offset = 0) =>
      assigner('hop', domain, millisOf(size), millisOf(slide), signedMillisOf(offset)),
  };
}

function tumbling(domain: TimeDomain): { of(size: Duration, offset?: Duration): WindowAssigner } {
  return { of: (size, offset) => sliding(domain).of(size, size, offset) };
}

function sessions(domain: TimeDomain): { withGap(gap: Duration): WindowAssigner } {
  return { withGap: (gap) => assigner('session', domain, millisOf(gap), millisOf(gap)) };
}

export const TumblingEventTimeWindows = tumbling('event');
export const TumblingProcessingTimeWindows = tumbling('processing');
export const SlidingEventTimeWindows = sliding('event');
export const SlidingProcessingTimeWindows = sliding('processing');
export const EventTimeSessionWindows = sessions('event');
export const ProcessingTimeSessionWindows = sessions('processing');
