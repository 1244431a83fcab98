import type { Input } from './operator.ts';

/** UNION ALL: the inputs of one output. Rows pass as they come, and the watermark is the lowest input's. */
export function unionInputs(count: number, output: Input): Input[] {
  const watermarks = Array.from({ length: count }, () => -Infinity);
  let emitted = -Infinity;
  return watermarks.map((_, side) => ({
    push: (kind, row) => output.push(kind, row),
    watermark(time) {
      watermarks[side] = time;
      const lowest = Math.min(...watermarks);
      if (lowest > emitted) output.watermark((emitted = lowest));
    },
  }));
}
