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
import { keepsNoRows } from '../plan/retention.ts';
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
  /** For each node, its consumers, and those of them that have been built. */
  private readonly consumers = new Map<PhysicalNode, { all: PhysicalNode[]; built: Input[] }>();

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
    for (const root of roots) this.noteInputsOf(root);
    for (const root of roots) {
      if (root.node.kind !== 'sink') throw new Error('a job must end in sinks');
      const writer = new SinkWriter(root.node.table, this.contextOf(root));
      this.sinks.push(probes.add(root, writer));
      this.connect(root.inputs[0], probes.inputOf(root, writer));
    }
    const context = {
      ...this.shared,
      stateName: 'rejected rows',
      ttl: 0,
      emitsOldRows: false,
      netsChanges: false,
    };
    if (rejectsTable !== undefined)
      this.sinks.push(probes.add(undefined, new RejectsWriter(rejectsTable, context)));
  }

  private noteInputsOf(consumer: PhysicalNode): void {
    for (const input of consumer.inputs) {
      const known = this.consumers.get(input);
      this.consumers.set(input, { all: [...(known?.all ?? []), consumer], built: [] });
      if (known === undefined) this.noteInputsOf(input);
    }
  }

  private contextOf(physical: PhysicalNode): Omit<OperatorContext, 'output'> {
    const { node, mode, stateName = '' } = physical;
    const { settings } = this.shared;
    return {
      ...this.shared,
      stateName,
      ttl: node.state?.ttl ?? settings.get(SETTINGS.stateTtl),
      emitsOldRows: mode === 'retract',
      netsChanges: settings.get(SETTINGS.miniBatch) || this.isNettedAnyway(physical),
    };
  }

  private isNettedAnyway(physical: PhysicalNode): boolean {
    const nets = (consumer: PhysicalNode): boolean =>
      consumer.node.kind === 'project'
        ? this.isNettedAnyway(consumer)
        : ['final rows', 'net changes'].includes(consumer.node.kind);
    return this.consumers.get(physical)?.all.every(nets) === true;
  }

  private isNeverKept(physical: PhysicalNode): boolean {
    const consumers = this.consumers.get(physical)?.all ?? [];
    return consumers.every((consumer) => keepsNoRows(consumer.node) && this.isNeverKept(consumer));
  }

  /** A node is built once its last consumer has been. `watermark` is handed down from a table's WATERMARK to its scan. */
  private connect(physical: PhysicalNode, consumer: Input, watermark?: SourceWatermark): void {
    const { all, built } = this.consumers.get(physical) ?? { all: [], built: [] };
    if (built.push(consumer) < all.length) return;
    this.build(
      physical,
      this.probes.outputOf(physical, all.length === 1 ? consumer : fanOut(built)),
      watermark,
    );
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
        const traits = { dropsOldRows: mode === 'upsert', keepsNoRows: this.isNeverKept(physical) };
        const spec = { ...table, ...traits, plan, projection, watermark };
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
        if (input.node.kind !== 'filter' || this.consumers.get(input)?.all.length !== 1) break;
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
