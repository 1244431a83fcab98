// What the layers above the planner build plans with.
export { allColumns, columnNames, columnOf, descendants, isBounded, positions } from './columns.ts';
export { filter } from './nodes/filter.ts';
export { finalRows } from './nodes/final-rows.ts';
export { latestPerKey } from './nodes/latest-per-key.ts';
export { pick, project, rename } from './nodes/project.ts';
export { scan } from './nodes/scan.ts';
export { sink } from './nodes/sink.ts';
export { union } from './nodes/union.ts';
export { values } from './nodes/values.ts';
export { watermark } from './nodes/watermark.ts';
