import { type ChangeKind, INSERT } from '../../core/changes.ts';
import { BIGINT } from '../../core/types.ts';
import type { Row } from '../../core/values.ts';
import type { Join } from '../plan/nodes/join.ts';
import type { MapState } from '../state/state.ts';
import { JoinMatcher, LEFT, opposite, RIGHT, type Side } from './join-matcher.ts';
import { arrivalCounter, Operator, type OperatorContext, rowSlots, slot } from './operator.ts';

/** An inner join of two streams of inserts, which has no copies and no matches to count. State: each side's rows by their key. */
export class AppendJoin extends Operator {
  private readonly matcher: JoinMatcher;
  private readonly sides: readonly MapState<Row>[];
  private readonly nextArrival: () => number;

  constructor(node: Join, context: OperatorContext) {
    super(context.output);
    this.matcher = new JoinMatcher(node.inputs, node.keys, node.rest, context.compiler);
    this.nextArrival = arrivalCounter(context);
    this.sides = node.inputs.map((input, side) =>
      context.state.map<Row>({
        name: `${context.stateName}: ${side === LEFT ? 'left' : 'right'} rows`,
        keys: [...this.matcher.keySlots, slot('arrival', BIGINT)],
        values: rowSlots(input),
        ttl: node.ttls?.[side] ?? context.ttl,
      }),
    );
  }

  push(_kind: ChangeKind, row: Row): void {
    this.add(LEFT, row);
  }

  override pushRight(_kind: ChangeKind, row: Row): void {
    this.add(RIGHT, row);
  }

  private add(side: Side, row: Row): void {
    const { matcher, sides } = this;
    const key = matcher.keyOf[side](row);
    if (key === undefined) return;
    sides[side].set(key, this.nextArrival(), row);
    for (const entry of sides[opposite(side)].entries(key)) {
      const other = entry[1];
      if (matcher.matches(side, row, other)) this.output.push(INSERT, matcher.pair(side, row, other));
    }
  }
}
