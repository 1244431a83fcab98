import type { Clock } from '../../core/clock.ts';
import type { Options } from '../../core/options.ts';
import { Compiler } from '../codegen/compiler.ts';
import { AssignWatermarks, SourceWatermark } from '../operators/assign-watermarks.ts';
import { AssignWindows } from '../operators/assign-windows.ts';
import { Calc } from '../operators/calc.ts';
import { FinalRows } from '../operators/final-rows.ts';
import { GroupAggregate } from '../operators/group-aggregate.ts';
import { LatestPerKey } from '../operators/latest-per-key.ts';
import { Counters, type Input, type Operator, type OperatorContext } from '../operators/operator.ts';
import { unionInputs } from '../operators/union.ts';
import { WindowAggregate } from '../operators/window-aggregate.ts';
import type { Expr } from '../plan/expression.ts';
import type { Project } from '../plan/nodes.ts';
import type { PhysicalNode } from '../plan/physical.ts';
import type { StateStore } from '../state/state.ts';
import { SinkWriter } from './sink-writer.ts';
import { SourceReader } from './source-reader.ts';
import { valuesSource } from './values-source.ts';

/** A physical plan as connected operators. Building it declares their state, and opens nothing. */
export class Graph {
  readonly sources: SourceReader[] = [];
  /** Each comes before the ones that it feeds. */
  readonly operators: Operator[] = [];
  readonly sinks: SinkWriter[] = [];
  readonly compiler = new Compiler();
  readonly counters = new Counters();
  private readonly shared: Omit<OperatorContext, 'output' | 'stateName'>;

  constructor(roots: readonly PhysicalNode[], state: StateStore, clock: Clock, settings: Options) {
    this.shared = { compiler: this.compiler, counters: this.counters, state, clock, settings };
    for (const { node, inputs, stateName = '' } of roots) {
      if (node.kind !== 'sink') throw new Error('a job must end in sinks');
      const writer = new SinkWriter(node.table, { ...this.shared, stateName });
      this.sinks.push(writer);
      this.connect(inputs[0], writer);
    }
  }

  /** Builds a node and everything below it. `watermark` is handed down from a table's WATERMARK to its scan. */
  private connect(physical: PhysicalNode, output: Input, watermark?: SourceWatermark): void {
    const { node, inputs, mode, stateName = '' } = physical;
    const context = { ...this.shared, output, stateName };
    const feed = (operator: Operator, input = inputs[0], sourceWatermark = watermark): void => {
      this.operators.unshift(operator);
      this.connect(input, operator, sourceWatermark);
    };

    switch (node.kind) {
      case 'scan':
      case 'values': {
        const plan = node.kind === 'scan' ? node.table.source : valuesSource(node, this.compiler);
        const projection = node.kind === 'scan' ? node.projection : [];
        this.sources.push(
          new SourceReader({ plan, projection, watermark, dropsOldRows: mode === 'upsert' }, context),
        );
        return;
      }
      case 'watermark': {
        const source = new SourceWatermark();
        return feed(new AssignWatermarks(node, source, context), inputs[0], source);
      }
      case 'filter':
        return feed(new Calc(node.predicate, undefined, context));
      case 'project': {
        const [input] = inputs;
        if (onlyRenames(node)) return this.connect(input, output, watermark);
        if (input.node.kind !== 'filter') return feed(new Calc(undefined, node.exprs, context));
        return feed(new Calc(input.node.predicate, node.exprs, context), input.inputs[0]);
      }
      case 'union':
        return unionInputs(inputs.length, output).forEach((side, index) => this.connect(inputs[index], side));
      case 'aggregate':
        return feed(new GroupAggregate(node, mode === 'retract', context));
      case 'assign windows':
        return feed(new AssignWindows(node, context));
      case 'window aggregate':
        return feed(new WindowAggregate(node, context));
      case 'latest per key':
        return feed(new LatestPerKey(node, context));
      case 'final rows':
        return feed(new FinalRows(node, context));
      case 'sink':
        throw new Error('a sink cannot feed another node');
    }
  }
}

function onlyRenames({ exprs, inputs: [input] }: Project): boolean {
  const isInPlace = (expr: Expr, index: number): boolean => expr.kind === 'column' && expr.index === index;
  return exprs.length === input.columns.length && exprs.every(isInPlace);
}
