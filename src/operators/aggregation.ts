import { isAppendOnly } from '../../core/changes.ts';
import { type Key, valueOfKey } from '../../core/key.ts';
import { BIGINT, typeName } from '../../core/types.ts';
import { type AccumulatorFunctions, compileAccumulators } from '../codegen/accumulators.ts';
import type { RowFunction } from '../codegen/compiler.ts';
import { describeExpr, describeMeasure } from '../plan/describe.ts';
import type { Aggregate, Measure, WindowAggregate } from '../plan/nodes.ts';
import { meanings } from '../plan/state-names.ts';
import type { Slot } from '../state/state.ts';
import { KeptInputs } from './kept-inputs.ts';
import { type OperatorContext, slot } from './operator.ts';

export interface AggregationTraits {
  /** Whether the accumulators of several groups are combined into one result. */
  readonly merges: boolean;
  /** Gives the GROUP BY key within a group's identity, if that is more than the key. */
  readonly keyOfGroup?: (group: Key) => Key;
}

/** What every aggregating operator needs of its query: keys, accumulators, and the inputs to keep. */
export class Aggregation {
  readonly keyOf: RowFunction<Key>;
  readonly accumulators: AccumulatorFunctions;
  readonly kept: KeptInputs[] = [];
  readonly keySlots: readonly Slot[];
  readonly accumulatorSlots: Slot[] = [slot('rows', BIGINT)];

  constructor(node: Aggregate | WindowAggregate, traits: AggregationTraits, context: OperatorContext) {
    const [input] = node.inputs;
    const nameOf = meanings(input);
    this.keyOf = context.compiler.key(node.keys);
    this.keySlots = node.keys.map((key) => slot(describeExpr(key, nameOf), key.type));

    const names: string[] = [];
    const placed = node.measures.map((measure) => {
      const offset = this.accumulatorSlots.length;
      const meaning = describeMeasure(measure, nameOf);
      // Two measures can mean the same, through different aliases of one column.
      const name = names.includes(meaning) ? `${meaning} #${names.length + 1}` : meaning;
      names.push(meaning);
      const type = `of (${measure.args.map((arg) => typeName(arg.type)).join(', ')})`;
      this.accumulatorSlots.push(...measure.implementation.folds.map(() => ({ name, type })));

      const { folds } = measure.implementation;
      const cannotRemove = !isAppendOnly(input.changes) && folds.some((fold) => fold.remove === undefined);
      const cannotMerge = traits.merges && folds.some((fold) => fold.merge === undefined);
      if (!measure.distinct && !cannotRemove && !cannotMerge) return { measure, offset, keeper: undefined };
      const counts = context.state.map<number>({
        name: `${context.stateName}: inputs of ${name}`,
        keys: [...this.keySlots, ...measure.args.map((arg) => slot(describeExpr(arg, nameOf), arg.type))],
        values: [slot('count', BIGINT)],
        order: inputOrder(measure),
        partitionBy: traits.keyOfGroup,
      });
      const keeper = new KeptInputs(measure, offset, counts);
      this.kept.push(keeper);
      return { measure, offset, keeper };
    });
    const shape = { keyWidth: node.keys.length, hasWindow: node.kind === 'window aggregate' };
    this.accumulators = compileAccumulators(placed, shape, context.compiler);
  }

  clearKeptInputs(group: Key): void {
    for (const inputs of this.kept) inputs.clear(group);
  }
}

function inputOrder({ implementation: { firstBy } }: Measure): ((a: Key, b: Key) => number) | undefined {
  return firstBy && ((a, b) => firstBy(valueOfKey(a), valueOfKey(b)));
}
