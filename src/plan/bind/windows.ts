import { unsupported, WeirError } from '../../../core/errors.ts';
import type { Span } from '../../../core/span.ts';
import { floorMod } from '../../../core/integer.ts';
import type * as syntax from '../../sql/syntax.ts';
import type { PlanNode, WindowBound, WindowSpec } from '../nodes.ts';
import type { ExpressionBinder } from './expressions.ts';

const GROUP_WINDOW = /^(TUMBLE|HOP|SESSION)(?:_(START|END|ROWTIME|PROCTIME))?$/i;
const BOUNDS: Record<string, WindowBound> = { START: 'start', END: 'end', ROWTIME: 'time', PROCTIME: 'time' };

export interface BoundWindow {
  readonly window: WindowSpec;
  readonly timeColumn: number;
}

interface WindowSyntax {
  readonly time: syntax.Expression;
  readonly size: syntax.Expression;
  readonly slide?: syntax.Expression;
  readonly offset?: syntax.Expression;
}

/** `TUMBLE(…)` and `HOP(…)`, or one of their companions such as `TUMBLE_END(…)`. */
export function isGroupWindowCall(node: syntax.Expression): boolean {
  return node.kind === 'call' && GROUP_WINDOW.test(node.name);
}

/** The bound that a companion asks for; undefined for the window itself. */
export function requestedBound({ name }: syntax.Call): WindowBound | undefined {
  const suffix = GROUP_WINDOW.exec(name)?.[2];
  return suffix === undefined ? undefined : BOUNDS[suffix.toUpperCase()];
}

export function bindGroupWindow(node: syntax.Call, input: PlanNode, binder: ExpressionBinder): BoundWindow {
  const { name, args, span } = node;
  if (/^SESSION/i.test(name)) throw unsupported('a SESSION window', 'use TUMBLE or HOP', span);
  const hops = /^HOP/i.test(name);
  if (args.length !== (hops ? 3 : 2)) {
    const help = `write ${name}(time_column, ${hops ? 'slide, size' : 'size'}); for an offset use TABLE(…) in FROM`;
    throw new WeirError('TYPE', `${name} takes ${hops ? 3 : 2} arguments`, { span, help });
  }
  return bindWindow(
    { time: args[0], slide: hops ? args[1] : undefined, size: args[args.length - 1] },
    input,
    binder,
  );
}

export function bindWindow(node: WindowSyntax, input: PlanNode, binder: ExpressionBinder): BoundWindow {
  const time = binder.bind(node.time);
  const domain = time.kind === 'column' ? input.columns[time.index].time : undefined;
  if (time.kind !== 'column' || domain === undefined) throw notTimeAttribute(input, node.time.span);

  const size = positiveInterval(node.size, binder);
  const slide = node.slide === undefined ? size : positiveInterval(node.slide, binder);
  const offset = node.offset === undefined ? 0 : floorMod(interval(node.offset, binder), slide);
  const zone = time.type.kind === 'TIMESTAMP_LTZ' ? binder.context.zone : undefined;
  return { window: { size, slide, offset, domain, zone }, timeColumn: time.index };
}

function notTimeAttribute(input: PlanNode, span: Span): WeirError {
  const attribute = input.columns.find((column) => column.time !== undefined);
  const help =
    attribute === undefined
      ? 'declare one in the table with `WATERMARK FOR ts AS ts` or `pt AS PROCTIME()`, and pass it on unchanged'
      : `did you mean \`${attribute.name}\`?`;
  return new WeirError('INVALID', 'a window needs a time attribute, and this is none', { span, help });
}

function interval(node: syntax.Expression, binder: ExpressionBinder): number {
  const expr = binder.bind(node);
  if (expr.type.kind === 'INTERVAL_MONTHS') {
    const help = 'use days, or GROUP BY FLOOR(time TO MONTH) for an updating result';
    throw unsupported('a window of months or years', help, node.span);
  }
  if (expr.kind === 'literal' && expr.type.kind === 'INTERVAL_MILLIS' && typeof expr.value === 'number')
    return expr.value;
  throw new WeirError('TYPE', 'a window needs a constant interval here', {
    span: node.span,
    help: "write it like INTERVAL '10' SECOND",
  });
}

function positiveInterval(node: syntax.Expression, binder: ExpressionBinder): number {
  const millis = interval(node, binder);
  if (millis > 0) return millis;
  throw new WeirError('INVALID', "a window's size and slide must be positive", { span: node.span });
}
