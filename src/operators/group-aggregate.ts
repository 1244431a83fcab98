import {
  type ChangeKind,
  DELETE,
  INSERT,
  isRetraction,
  UPDATE_AFTER,
  UPDATE_BEFORE,
} from '../../core/changes.ts';
import type { Key } from '../../core/key.ts';
import { type Row, sameRow } from '../../core/values.ts';
import { type Accumulator, ROW_COUNT } from '../codegen/accumulators.ts';
import type { Aggregate } from '../plan/nodes/aggregate.ts';
import type { ValueState } from '../state/state.ts';
import { Aggregation } from './aggregation.ts';
import { Operator, type OperatorContext } from './operator.ts';

/**
 * GROUP BY without a window, and DISTINCT. A group's row is visible exactly while it has input rows.
 * State: an accumulator per group.
 *
 *   SUM(x):   in  +2   +3         +0  -2         -3         -0
 *             out +I2  -U2 +U5    .   -U5 +U3    -U3 +U0    -D0
 */
export class GroupAggregate extends Operator {
  private readonly aggregation: Aggregation;
  private readonly groups: ValueState<Accumulator>;
  private readonly emitsOldRows: boolean;
  /** With a time to live, an unchanged result is emitted too, to keep the consumer's state alive. */
  private readonly skipsUnchanged: boolean;

  constructor(node: Aggregate, context: OperatorContext) {
    super(context.output);
    this.emitsOldRows = context.emitsOldRows;
    this.skipsUnchanged = context.ttl === 0;
    this.aggregation = new Aggregation(node.inputs[0], node, {}, context);
    const { keySlots, accumulatorSlots, evolution } = this.aggregation;
    this.groups = context.state.value({
      name: context.stateName,
      keys: keySlots,
      values: accumulatorSlots,
      ttl: context.ttl,
      evolution,
    });
  }

  push(kind: ChangeKind, row: Row): void {
    const { aggregation } = this;
    const key = aggregation.keyOf(row);
    const accumulator = this.groups.edit(key);
    if (accumulator === undefined) {
      // As in Flink, taking back a row that was never added does nothing.
      if (!isRetraction(kind)) this.startGroup(key, row);
      return;
    }

    const before = aggregation.accumulators.result(key, accumulator);
    if (isRetraction(kind)) aggregation.accumulators.remove(accumulator, row, key);
    else aggregation.accumulators.add(accumulator, row, key);
    if (accumulator[ROW_COUNT] === 0) {
      this.groups.delete(key);
      aggregation.clearKeptInputs(key);
      this.output.push(DELETE, before);
      return;
    }

    const after = aggregation.accumulators.result(key, accumulator);
    if ((this.skipsUnchanged || after.length === this.aggregation.keySlots.length) && sameRow(before, after))
      return;
    if (this.emitsOldRows) this.output.push(UPDATE_BEFORE, before);
    this.output.push(UPDATE_AFTER, after);
  }

  private startGroup(key: Key, row: Row): void {
    const accumulator = this.aggregation.accumulators.create();
    this.aggregation.accumulators.add(accumulator, row, key);
    this.groups.set(key, accumulator);
    this.output.push(INSERT, this.aggregation.accumulators.result(key, accumulator));
  }
}
