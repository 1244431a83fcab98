import type { TableEnvironment } from 'weir';

const at = (time: string): Date => new Date(`2024-01-01T${time}Z`);

const READINGS = [
  { id: 'sensor_1', rt: at('10:01:00'), temp: 35.5 },
  { id: 'sensor_6', rt: at('10:02:00'), temp: 15 },
  { id: 'sensor_1', rt: at('10:04:00'), temp: 36.5 },
  { id: 'sensor_1', rt: at('10:07:00'), temp: 33 },
  { id: 'sensor_6', rt: at('10:12:00'), temp: 16 },
  { id: 'sensor_1', rt: at('10:21:00'), temp: 37 },
];

/** The table that the examples read. `rt` is its event time, and `pt` its processing time. */
export function readingsIn(env: TableEnvironment) {
  return env.fromValues(
    READINGS,
    "id STRING, rt TIMESTAMP(3), temp DOUBLE, pt AS PROCTIME(), WATERMARK FOR rt AS rt - INTERVAL '1' SECOND",
  );
}
