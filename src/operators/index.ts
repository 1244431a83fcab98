import type { PlanNode } from '../plan/nodes.ts';
import { AssignWindows } from './assign-windows.ts';
import { Calc } from './calc.ts';
import { CountWindowAggregate } from './count-window-aggregate.ts';
import { FinalRows } from './final-rows.ts';
import { GroupAggregate } from './group-aggregate.ts';
import { lateralOperator } from './lateral.ts';
import { LatestPerKey } from './latest-per-key.ts';
import { MatchRecognize } from './match/match-recognize.ts';
import { Normalize } from './normalize.ts';
import type { Operator, OperatorContext } from './operator.ts';
import { assignSessions, sessionAggregate } from './session-aggregate.ts';
import { TableAggregate } from './table-aggregate.ts';
import { WindowAggregate } from './window-aggregate.ts';

/** The nodes that the graph wires itself, because they meet sources, sinks or any number of inputs. */
type Wiring = { readonly kind: 'scan' | 'values' | 'watermark' | 'union' };

/** The operator that runs a node of the plan. */
export function operatorFor(node: Exclude<PlanNode, Wiring>, context: OperatorContext): Operator {
  switch (node.kind) {
    case 'filter':
      return new Calc(node.predicate, undefined, context);
    case 'project':
      return new Calc(undefined, node.exprs, context);
    case 'normalize':
      return new Normalize(node, context);
    case 'lateral':
      return lateralOperator(node, context);
    case 'aggregate':
      return new GroupAggregate(node, context);
    case 'table aggregate':
      return new TableAggregate(node, context);
    case 'assign windows':
      return node.window.kind === 'session'
        ? assignSessions(node, context)
        : new AssignWindows(node, context);
    case 'window aggregate':
      if (node.window.kind === 'rows') return new CountWindowAggregate(node, context);
      if (node.window.kind === 'session' && node.placement.by === 'time')
        return sessionAggregate(node, context);
      return new WindowAggregate(node, context);
    case 'match':
      return new MatchRecognize(node, context);
    case 'latest per key':
      return new LatestPerKey(node, context);
    case 'final rows':
      return new FinalRows(node, context);
    case 'sink':
      throw new Error('a sink cannot feed another node');
  }
}
