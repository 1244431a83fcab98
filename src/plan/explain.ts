import { CHANGE_SYMBOLS, DELETE, INSERT, UPDATE_AFTER, UPDATE_BEFORE } from '../../core/changes.ts';
import { plural } from '../../core/errors.ts';
import { quoteName } from '../../core/types.ts';
import { isBounded } from './build.ts';
import { type ColumnNamer, describeExpr, describeMeasure, describeWindow } from './describe.ts';
import type { Grouping, PlanNode } from './nodes.ts';
import type { PhysicalNode } from './physical.ts';

/** A plan as a tree, from the sink down to the sources, with each step's change kinds, key and state. */
export function explain(root: PhysicalNode): string {
  return lines(root).join('\n');
}

function lines(physical: PhysicalNode): string[] {
  const below = physical.inputs.flatMap((input, index) => {
    const isLast = index === physical.inputs.length - 1;
    const [first, rest] = isLast ? ['└─ ', '   '] : ['├─ ', '│  '];
    return lines(input).map((line, lineIndex) => (lineIndex === 0 ? first : rest) + line);
  });
  return [`${describeNode(physical.node)}  [${traits(physical).join('; ')}]`, ...below];
}

function namesOf(node: PlanNode): ColumnNamer {
  return (index) => quoteName(node.columns[index].name);
}

export function describeNode(node: PlanNode): string {
  const nameOf: ColumnNamer = (index) => namesOf(node.inputs[0] ?? node)(index);
  switch (node.kind) {
    case 'scan':
      return `Scan ${quoteName(node.table.name)} (${node.columns.map(({ name }) => quoteName(name)).join(', ')})`;
    case 'values':
      return `Values (${plural(node.rows.length, 'row')})`;
    case 'watermark':
      return `Watermark for ${nameOf(node.timeColumn)} as ${describeExpr(node.watermark, nameOf)}`;
    case 'filter':
      return `Filter ${describeExpr(node.predicate, nameOf)}`;
    case 'project': {
      const items = node.exprs.map((expr, index) => {
        const [text, name] = [describeExpr(expr, nameOf), namesOf(node)(index)];
        return text === name ? name : `${text} AS ${name}`;
      });
      return `Project ${items.join(', ')}`;
    }
    case 'union':
      return 'Union all';
    case 'aggregate':
      return describeGrouping(node, [], nameOf);
    case 'assign windows':
      return `Assign ${describeWindow(node.window, nameOf(node.timeColumn))}`;
    case 'window aggregate':
      return describeGrouping(node, [describeWindow(node.window, nameOf(node.placement.column))], nameOf);
    case 'latest per key':
      return `Latest row per ${node.key.map(nameOf).join(', ')}`;
    case 'final rows':
      return 'Final rows';
    case 'sink':
      return `Sink ${quoteName(node.table.name)}`;
  }
}

function describeGrouping({ keys, measures }: Grouping, window: string[], nameOf: ColumnNamer): string {
  const terms = [...keys.map((key) => describeExpr(key, nameOf)), ...window].join(', ');
  if (measures.length === 0) return `Distinct ${terms}`;
  const calls = measures.map((measure) => describeMeasure(measure, nameOf)).join(', ');
  return terms === '' ? `Aggregate ${calls}` : `Aggregate ${calls} by ${terms}`;
}

function traits({ node, mode }: PhysicalNode): string[] {
  const { updates, deletes } = node.changes;
  const kinds = [
    INSERT,
    ...(updates && mode === 'retract' ? [UPDATE_BEFORE] : []),
    ...(updates ? [UPDATE_AFTER] : []),
    ...(deletes ? [DELETE] : []),
  ];
  const key = node.uniqueKeys.at(0);
  const state = stateGrowth(node);
  return [
    `${mode} ${kinds.map((kind) => CHANGE_SYMBOLS[kind]).join(' ')}`,
    ...(key === undefined ? [] : [`key (${key.map(namesOf(node)).join(', ')})`]),
    ...(state === undefined ? [] : [`state ${state}`]),
  ];
}

function stateGrowth(node: PlanNode): string | undefined {
  const growing = isBounded(node) ? 'bounded by the input' : 'unbounded';
  switch (node.kind) {
    case 'window aggregate':
      return 'bounded by the open windows';
    case 'aggregate': {
      const keepsValues = node.measures.some(({ distinct }) => distinct) || node.changes.deletes;
      return node.keys.length === 0 && !keepsValues ? 'bounded to one row' : growing;
    }
    case 'latest per key':
    case 'final rows':
      return growing;
    default:
      return undefined;
  }
}
