import type { Layout } from '../../connectors/print/sink.ts';
import { CHANGE_SYMBOLS, isAppendOnly, isRetraction } from '../../core/changes.ts';
import { WeirError } from '../../core/errors.ts';
import type { PlanNode } from '../plan/nodes.ts';
import { inRuntimeMode } from '../plan/runtime-mode.ts';
import type { Engine } from './engine.ts';
import { reporting } from './library-errors.ts';
import {
  collect,
  iterate,
  printedResult,
  type ReadOptions,
  refuseEndless,
  rowReader,
  type ToElement,
} from './results.ts';

/** One change to a table: an insert, the old and the new row of an update, or a delete. */
export interface RowChange<Row> {
  readonly op: '+I' | '-U' | '+U' | '-D';
  readonly row: Row;
}

/** How a table's changes become elements, and how those print. */
interface Encoding<T> {
  readonly toElement: ToElement<T>;
  readonly layout?: Layout;
}

/** A stream of elements. Each loop over it runs a job of its own, and leaving the loop ends that job. */
export class DataStream<T> implements AsyncIterable<T> {
  private readonly engine: Engine;
  private readonly plan: PlanNode;
  private readonly encoding: Encoding<T>;
  private readonly options: ReadOptions;

  constructor(engine: Engine, plan: PlanNode, encoding: Encoding<T>, options: ReadOptions) {
    this.engine = engine;
    this.plan = plan;
    this.encoding = encoding;
    this.options = options;
  }

  [Symbol.asyncIterator](): AsyncIterator<T, void> {
    return iterate(this.engine, this.plan, this.encoding.toElement, this.options);
  }

  /** Every element of a stream that ends. */
  async toArray(): Promise<T[]> {
    reporting(() => refuseEndless(this.plan));
    return collect(this.engine, this.plan, this.encoding.toElement, this.options);
  }

  /** Adds a sink, for `execute()` to run, that prints each element after `label> `. */
  print(label?: string): void {
    this.engine.add(printedResult(this.plan, label, this.encoding.layout));
  }
}

export function appendStream<Row>(engine: Engine, plan: PlanNode, options: ReadOptions): DataStream<Row> {
  if (!isAppendOnly(inRuntimeMode(plan, engine.session.context.settings).changes)) {
    throw new WeirError('INVALID', 'toAppendStream takes only inserts, but this table updates its rows', {
      help: 'use toRetractStream or toChangelogStream, or group by a window so that each result is final',
    });
  }
  const read = rowReader<Row>(plan, options);
  return new DataStream(engine, plan, { toElement: (_, row) => read(row) }, options);
}

export function retractStream<Row>(
  engine: Engine,
  plan: PlanNode,
  options: ReadOptions,
): DataStream<[isAdd: boolean, row: Row]> {
  const read = rowReader<Row>(plan, options);
  const encoding: Encoding<[boolean, Row]> = {
    toElement: (kind, row) => [!isRetraction(kind), read(row)],
    layout: (kind, values) => `(${!isRetraction(kind)},${CHANGE_SYMBOLS[kind]}${values})`,
  };
  return new DataStream(engine, plan, encoding, options);
}

export function changelogStream<Row>(
  engine: Engine,
  plan: PlanNode,
  options: ReadOptions,
): DataStream<RowChange<Row>> {
  const read = rowReader<Row>(plan, options);
  const toElement: ToElement<RowChange<Row>> = (kind, row) => ({ op: CHANGE_SYMBOLS[kind], row: read(row) });
  return new DataStream(engine, plan, { toElement }, options);
}
