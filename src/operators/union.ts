import type { Input } from './operator.ts';

/** UNION ALL: the inputs of one output. Rows pass as they come, and the watermark is the lowest active input's. */
export function unionInputs(count: number, output: Input): Input[] {
  const sides = Array.from({ length: count }, () => ({ watermark: -Infinity, isIdle: false }));
  let emitted = -Infinity;
  const advance = (): void => {
    const open = sides.filter(({ watermark }) => watermark !== Infinity);
    const active = open.filter(({ isIdle }) => !isIdle);
    const time =
      active.length === 0 && open.length > 0
        ? Math.max(...open.map(({ watermark }) => watermark))
        : Math.min(...active.map(({ watermark }) => watermark));
    if (time > emitted) output.watermark((emitted = time));
  };
  return sides.map((side) => ({
    push: (kind, row) => output.push(kind, row),
    watermark(time) {
      side.watermark = time;
      advance();
    },
    idle(isIdle) {
      side.isIdle = isIdle;
      advance();
      output.idle?.(sides.every((other) => other.isIdle || other.watermark === Infinity));
    },
  }));
}
