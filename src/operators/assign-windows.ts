import type { ChangeKind } from '../../core/changes.ts';
import type { Row } from '../../core/values.ts';
import type { RowFunction } from '../codegen/compiler.ts';
import type { AssignWindows as AssignWindowsNode } from '../plan/nodes.ts';
import { Operator, type OperatorContext } from './operator.ts';
import { timeReader, Windows } from './windows.ts';

/** `TABLE(HOP(…))` by itself: a copy of each row for each window that holds it. No row is late here. */
export class AssignWindows extends Operator {
  private readonly windows: Windows;
  private readonly timeOf: RowFunction<number>;

  constructor(node: AssignWindowsNode, { compiler, clock, output }: OperatorContext) {
    super(output);
    this.windows = new Windows(node.window);
    this.timeOf = timeReader(node.inputs[0], node.timeColumn, compiler, clock);
  }

  push(kind: ChangeKind, row: Row): void {
    const { windows } = this;
    const time = windows.toWallClock(this.timeOf(row));
    for (let end = windows.lastEnd(time); end > time; end -= windows.slide) {
      this.output.push(kind, [...row, end - windows.size, end, windows.lastInstant(end)]);
    }
  }
}
