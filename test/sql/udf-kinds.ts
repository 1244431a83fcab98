import { setImmediate as turn } from 'node:timers/promises';
import {
  AggregateFunction,
  aggregateFunction,
  type RetractableCollector,
  scalarFunction,
  TableAggregateFunction,
  tableAggregateFunction,
  TableFunction,
  tableFunction,
} from 'weir';

export class Split extends TableFunction {
  resultType = 'ROW<word STRING, length INT>';
  eval(text: string | null) {
    for (const word of text?.split('_') ?? []) this.collect({ word, length: word.length });
  }
}

export const upTo = tableFunction({ args: ['INT'], returns: 'INT' }, function* (last) {
  for (let n = 1; n <= last; n++) yield n;
});

/** A larger number takes longer, so results are ready out of order. */
async function slowly(n: number) {
  for (let left = n; left > 0; left--) await turn();
  return n;
}

export const slowInverse = scalarFunction({ args: ['INT'], returns: 'DOUBLE' }, async (n) => {
  if (n === 0) throw new Error('zero has no inverse');
  return 1 / (await slowly(n));
});

export class SlowPair extends TableFunction {
  resultType = 'INT';
  async eval(n: number) {
    this.collect(await slowly(n));
    this.collect(-(await slowly(n)));
  }
}

/** Neither retracts nor merges, and depends on the order of its input. */
export const joined = aggregateFunction(
  { args: ['STRING'], returns: 'STRING' },
  { createAccumulator: () => '', accumulate: (text, part) => text + part, getValue: (text) => text },
);

export const mean = aggregateFunction(
  { args: ['DOUBLE'], returns: 'DOUBLE' },
  {
    createAccumulator: () => ({ sum: 0, count: 0 }),
    accumulate: (acc, x) => void Object.assign(acc, { sum: acc.sum + x, count: acc.count + 1 }),
    retract: (acc, x) => void Object.assign(acc, { sum: acc.sum - x, count: acc.count - 1 }),
    merge(acc, others) {
      for (const { sum, count } of others)
        Object.assign(acc, { sum: acc.sum + sum, count: acc.count + count });
    },
    getValue: ({ sum, count }) => (count === 0 ? null : sum / count),
  },
);

class Tally {
  count = 0n;
  readonly days = new Set<number>();
  last = new Date(0);
  note(day: Date) {
    this.count++;
    this.days.add(day.getTime());
    this.last = day;
  }
}

export class Diary extends AggregateFunction<Map<string, Tally>> {
  resultType = 'STRING';
  createAccumulator() {
    return new Map();
  }
  accumulate(tallies: Map<string, Tally>, who: string, day: Date) {
    if (!tallies.has(who)) tallies.set(who, new Tally());
    tallies.get(who)!.note(day);
  }
  getValue(tallies: Map<string, Tally>) {
    return Array.from(
      tallies,
      ([who, t]) => `${who}:${t.count + 0n}/${t.days.size}/${t.last.getUTCDate()}`,
    ).join(' ');
  }
}

export const top2 = tableAggregateFunction(
  { args: ['INT'], returns: 'ROW<n INT, place INT>' },
  {
    createAccumulator: (): number[] => [],
    accumulate(top, n) {
      top.push(n);
      top.sort((a, b) => b - a).splice(2);
    },
    emitValue: (top, out) => top.forEach((n, index) => out.collect({ n, place: index + 1 })),
  },
);

interface Best {
  now?: number;
  shown?: number;
}

export class Record extends TableAggregateFunction<Best> {
  resultType = 'INT';
  createAccumulator() {
    return {};
  }
  accumulate(best: Best, n: number) {
    best.now = Math.max(best.now ?? n, n);
  }
  emitUpdateWithRetract(best: Best, out: RetractableCollector) {
    if (best.now === best.shown) return;
    if (best.shown !== undefined) out.retract(best.shown);
    out.collect((best.shown = best.now));
  }
}
