import { type ChangeKind, INSERT, isRetraction, UPDATE_BEFORE } from '../../core/changes.ts';
import type { Key } from '../../core/key.ts';
import { BIGINT } from '../../core/types.ts';
import type { Row } from '../../core/values.ts';
import type { RowFunction } from '../codegen/compiler.ts';
import { allColumns, columnOf } from '../plan/build.ts';
import type { FinalRows as FinalRowsNode } from '../plan/nodes.ts';
import { meanings } from '../plan/state-names.ts';
import type { ValueState } from '../state/state.ts';
import { Operator, type OperatorContext, slot } from './operator.ts';

/**
 * Holds a changing table, and emits it as inserts when the input ends.
 * State: each row and how often it occurs, by its unique key if it has one, or else by all its values.
 */
export class FinalRows extends Operator {
  private readonly keyOf: RowFunction<Key>;
  private readonly isKeyed: boolean;
  private readonly rows: ValueState<[row: Row, count: number]>;

  constructor(node: FinalRowsNode, { compiler, state, stateName, output }: OperatorContext) {
    super(output);
    const key = node.uniqueKeys.at(0)?.map((index) => columnOf(node, index));
    this.isKeyed = key !== undefined;
    this.keyOf = compiler.key(key ?? allColumns(node));
    const slots = node.columns.map(({ type }, index) => slot(meanings(node)(index), type));
    const keys = key?.map(({ index }) => slots[index]) ?? slots;
    this.rows = state.value({ name: stateName, keys, values: [...slots, slot('count', BIGINT)] });
  }

  push(kind: ChangeKind, row: Row): void {
    const key = this.keyOf(row);
    const entry = this.rows.edit(key);
    if (entry === undefined) {
      if (!isRetraction(kind)) this.rows.set(key, [row, 1]);
    } else if (!isRetraction(kind)) {
      entry[0] = row;
      entry[1] = this.isKeyed ? 1 : entry[1] + 1;
    } else if (--entry[1] <= 0 && !(this.isKeyed && kind === UPDATE_BEFORE)) {
      // A keyed row that is being updated stays, so that it keeps its place.
      this.rows.delete(key);
    }
  }

  override finish(): void {
    for (const [, [row, count]] of this.rows.entries()) {
      for (let left = count; left > 0; left--) this.output.push(INSERT, row);
    }
  }
}
