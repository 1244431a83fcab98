import { resolve } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { aggregateFunction, call, Session, Slide, TableEnvironment } from '../../src/index.ts';
import { ObjectCodec } from '../../udf/adapters/stored-objects.ts';
import { csvTable, Workspace } from '../support/cli.ts';

test('any data comes back from its stored form', () => {
  const data = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withNullPrototype: true,
  });
  const codec = new ObjectCodec([]);
  fc.assert(
    fc.property(data, (value) => void expect(codec.decode(codec.encode(value))).toEqual(value)),
    { seed: 1, numRuns: 300 },
  );
});

test('shared objects stay shared, and cycles stay cycles', () => {
  class Link {
    next: Link = this;
    buffer = Buffer.from('ab');
  }
  const link = new Link();
  const codec = new ObjectCodec([Link]);
  const [first, second] = codec.decode(codec.encode([link, link])) as Link[];
  expect(first).toBeInstanceOf(Link);
  expect(second).toBe(first);
  expect(first.next).toBe(first);
  expect(first.buffer.toString()).toBe('ab');
});

class Secretive {
  #count = 0;
  add() {
    return ++this.#count;
  }
}

class Rare {}

/** Runs an aggregate over 1 and 2 with checkpoints on. */
function checkpointed(
  createAccumulator: () => object,
  accumulate: (acc: object, n: number) => unknown = () => undefined,
) {
  const env = TableEnvironment.create({
    'execution.checkpointing.dir': new Workspace().path('state'),
    'restart-strategy.type': 'none',
  });
  env.createTemporaryFunction(
    'keeper',
    aggregateFunction(
      { args: ['INT'], returns: 'INT' },
      { createAccumulator, accumulate, getValue: () => 0 },
    ),
  );
  return env.fromValues([1, 2]).select('keeper(f0)').toArray();
}

test.each([
  [() => ({ callback: () => 1 }), 'it holds a function'],
  [() => ({ cache: new WeakMap() }), 'it holds an instance of WeakMap'],
  [() => new Secretive(), 'it holds an instance of Secretive, which has #private fields'],
])('an accumulator that cannot be saved names its function (%#)', async (create, reason) => {
  await expect(checkpointed(create)).rejects.toThrow(
    `the accumulator of \`keeper\` cannot be saved: ${reason}`,
  );
});

test('a class that only some rows bring in must be listed', async () => {
  const failing = checkpointed(
    () => ({}),
    (acc, n) => n === 1 && Object.assign(acc, { rare: new Rare() }),
  );
  await expect(failing).rejects.toThrow(/class Rare, which a restore could not find[^]*classes = \[Rare\]/);
});

test("a program's class that accumulate brings in is restored unlisted", async () => {
  class Box {
    constructor(readonly n: number) {}
    get twice() {
      return this.n * 2;
    }
  }
  const settings = { 'execution.checkpointing.dir': new Workspace().path('state') };
  const total = (numbers: number[]) => {
    const sum = aggregateFunction(
      { args: ['INT'], returns: 'INT' },
      {
        createAccumulator: (): Box[] => [],
        accumulate: (boxes, n) => boxes.push(new Box(n)),
        getValue: (boxes) => boxes.reduce((all, box) => all + box.twice, 0),
      },
    );
    const env = TableEnvironment.create(settings);
    return env
      .toRetractStream(
        env.fromValues(numbers).select((r) => ({ sum: call(sum, r.f0) })),
        { resume: true },
      )
      .toArray();
  };
  await total([1, 2]);
  expect(await total([1, 2, 3])).toEqual([
    [false, { sum: 6 }],
    [true, { sum: 12 }],
  ]);
});

test("the command restores a module's classes in a new process", async () => {
  const work = new Workspace({ 'in.csv': 'ann,2024-01-05\n' });
  const script = `${csvTable('t', 'who STRING, d DATE', 'in.csv')} SELECT Diary(who, d) AS diary FROM t`;
  const flags = [
    '--udf',
    resolve('test/sql/udf-kinds.ts'),
    '-D',
    'execution.checkpointing.dir=state',
    '--resume',
    '--result',
    'changelog',
  ];
  expect((await work.sql(script, ...flags)).stdout).toBe('op,diary\n+I,ann:1/1/5\n');
  work.write('in.csv', 'ann,2024-01-05\nann,2024-01-07\n');
  expect((await work.sql(script, ...flags)).stdout).toBe('op,diary\n-U,ann:1/1/5\n+U,ann:2/2/7\n');
});

const bareSum = aggregateFunction(
  { args: ['INT'], returns: 'INT' },
  { createAccumulator: () => 0, accumulate: (sum, n) => sum + n, getValue: (sum) => sum },
);

test('EXPLAIN says when inputs are kept for an aggregate', () => {
  const numbers = TableEnvironment.create().fromValues([1]);
  expect(numbers.select((r) => ({ s: call(bareSum, r.f0) })).explain()).not.toMatch(/keeping the inputs/);
  expect(
    numbers
      .select('f0.max as n')
      .select((r) => ({ s: call(bareSum, r.n) }))
      .explain(),
  ).toMatch(/keeping the inputs/);
});

test('in sessions and sliding windows, an aggregate without merge agrees with a direct computation', async () => {
  const events = fc.array(fc.record({ second: fc.nat(60), n: fc.nat(9) }), { minLength: 1, maxLength: 25 });
  const property = fc.asyncProperty(events, async (given) => {
    const table = TableEnvironment.create().fromValues(
      given.map(({ second, n }) => ({ ts: new Date(second * 1000), n })),
      "ts TIMESTAMP(3), n INT, WATERMARK FOR ts AS ts - INTERVAL '1' HOUR",
    );
    const sums = async (window: ReturnType<typeof Session.withGap>) => {
      const result = table
        .window(window.on('ts').as('w'))
        .groupBy('w')
        .select((r) => ({ start: r.w.start(), sum: call(bareSum, r.n) }));
      return new Map((await result.toArray()).map(({ start, sum }) => [start.getTime() / 1000, sum]));
    };
    const [sessions, slides] = [new Map<number, number>(), new Map<number, number>()];
    let [start, last] = [0, -Infinity];
    for (const { second, n } of given.toSorted((a, b) => a.second - b.second)) {
      if (second - last > 4) start = second;
      last = second;
      sessions.set(start, (sessions.get(start) ?? 0) + n);
      for (const from of [0, 5, 10].map((back) => second - (second % 5) - back))
        slides.set(from, (slides.get(from) ?? 0) + n);
    }
    expect(await sums(Session.withGap('4 s'))).toEqual(sessions);
    expect(await sums(Slide.over('15 s').every('5 s'))).toEqual(slides);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
