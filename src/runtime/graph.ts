import type { Host } from '../../connectors/host.ts';
import { unsupported } from '../../core/errors.ts';
import { SETTINGS } from '../../core/settings.ts';
import { Compiler } from '../codegen/compiler.ts';
import { AssignWatermarks, SourceWatermark } from '../operators/assign-watermarks.ts';
import { Calc } from '../operators/calc.ts';
import { combinedInputs, fanOut, inputsOf } from '../operators/combined-inputs.ts';
import { operatorFor } from '../operators/index.ts';
import { Counters, type Input, type Operator, type OperatorContext } from '../operators/operator.ts';
import { Rejects } from '../operators/rejects.ts';
import type { Expr } from '../plan/expression.ts';
import type { Project } from '../plan/nodes/project.ts';
import type { PhysicalNode } from '../plan/physical.ts';
import type { StateStore } from '../state/state.ts';
import type { JobPlan } from './job.ts';
import type { Probes } from './monitor/probes.ts';
import { RejectsWriter } from './rejects-writer.ts';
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
  readonly probes: Probes;
  private readonly shared: Pick<
    OperatorContext,
    'compiler' | 'counters' | 'rejects' | 'state' | 'clock' | 'settings'
  >;
  /** For each node, how many consumers it has, and those of them that have been built. */
  private readonly consumers = new Map<PhysicalNode, { count: number; built: Input[] }>();

  constructor({ roots, rejectsTable, settings }: JobPlan, state: StateStore, host: Host, probes: Probes) {
    const observer = probes.isWatched ? probes : undefined;
    const rejects = new Rejects(rejectsTable !== undefined, this.counters, host, observer);
    this.probes = probes;
    this.shared = {
      compiler: this.compiler,
      counters: this.counters,
      rejects,
      state,
      clock: host.clock,
      settings,
    };
    for (const root of roots) this.countConsumer(root);
    for (const root of roots) {
      if (root.node.kind !== 'sink') throw new Error('a job must end in sinks');
      const writer = new SinkWriter(root.node.table, this.contextOf(root));
      this.sinks.push(probes.add(root, writer));
      this.connect(root.inputs[0], probes.inputOf(root, writer));
    }
    const context = { ...this.shared, stateName: 'rejected rows', ttl: 0, emitsOldRows: false };
    if (rejectsTable !== undefined)
      this.sinks.push(probes.add(undefined, new RejectsWriter(rejectsTable, context)));
  }

  private countConsumer(physical: PhysicalNode): void {
    const known = this.consumers.get(physical);
    this.consumers.set(physical, { count: (known?.count ?? 0) + 1, built: [] });
    if (known === undefined) for (const input of physical.inputs) this.countConsumer(input);
  }

  private contextOf({ node, mode, stateName = '' }: PhysicalNode): Omit<OperatorContext, 'output'> {
    const ttl = node.state?.ttl ?? this.shared.settings.get(SETTINGS.stateTtl);
    return { ...this.shared, stateName, ttl, emitsOldRows: mode === 'retract' };
  }

  /** A node is built once its last consumer has been. `watermark` is handed down from a table's WATERMARK to its scan. */
  private connect(physical: PhysicalNode, consumer: Input, watermark?: SourceWatermark): void {
    const { count, built } = this.consumers.get(physical) ?? { count: 1, built: [] };
    if (built.push(consumer) === count)
      this.build(physical, this.probes.outputOf(physical, count === 1 ? consumer : fanOut(built)), watermark);
  }

  private build(physical: PhysicalNode, output: Input, watermark: SourceWatermark | undefined): void {
    const { node, inputs, mode } = physical;
    const context = { ...this.contextOf(physical), output };
    // An operator that does the work of several nodes goes by the first of them.
    const feed = (operator: Operator, first = physical, sourceWatermark = watermark): void => {
      this.operators.unshift(this.probes.add(first, operator));
      const sides = inputsOf(operator);
      first.inputs.forEach((input, side) => this.connect(input, sides[side], sourceWatermark));
    };

    switch (node.kind) {
      case 'scan':
      case 'values': {
        const plan = node.kind === 'scan' ? node.table.source : valuesSource(node, this.compiler);
        const projection = node.kind === 'scan' ? node.projection : [];
        const table = { tableName: node.kind === 'scan' ? node.table.name : 'VALUES', columns: node.columns };
        const spec = { ...table, plan, projection, watermark, dropsOldRows: mode === 'upsert' };
        this.sources.push(this.probes.add(physical, new SourceReader(spec, context)));
        return;
      }
      case 'watermark': {
        const source = new SourceWatermark();
        return feed(new AssignWatermarks(node, source, context), physical, source);
      }
      case 'project': {
        const [input] = inputs;
        if (onlyRenames(node)) return this.connect(input, output, watermark);
        if (input.node.kind !== 'filter' || this.consumers.get(input)?.count !== 1) break;
        return feed(new Calc(input.node.predicate, node.exprs, context), input);
      }
      case 'union': {
        const sides = combinedInputs(
          inputs.map(() => output),
          output,
        );
        return inputs.forEach((input, side) => this.connect(input, sides[side]));
      }
    }
    if (node.kind === 'lateral' && watermark !== undefined) {
      throw unsupported(
        'an async function in a computed column of a table with a WATERMARK',
        'call it in the query',
      );
    }
    feed(operatorFor(node, context));
  }
}

function onlyRenames({ exprs, inputs: [input] }: Project): boolean {
  const isInPlace = (expr: Expr, index: number): boolean => expr.kind === 'column' && expr.index === index;
  return exprs.length === input.columns.length && exprs.every(isInPlace);
}
