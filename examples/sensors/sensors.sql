-- weir run examples/sensors/sensors.sql --udf examples/sensors/udf.ts
SET 'table.local-time-zone' = 'UTC';

CREATE TABLE readings (
  id STRING,
  ts BIGINT,
  temperature DOUBLE,
  rt AS TO_TIMESTAMP_LTZ(ts, 0),
  WATERMARK FOR rt AS rt - INTERVAL '1' SECOND
) WITH (
  'connector' = 'filesystem',
  'path' = 'examples/sensors/readings.csv',
  'format' = 'csv'
);

-- A running count and average. Add --result changelog to see each update.
SELECT id, COUNT(*) AS readings, ROUND(AVG(temperature), 2) AS celsius
FROM readings
GROUP BY id;

-- The hottest reading of each sensor in each ten seconds, converted by a TypeScript function.
SELECT id, window_end, ROUND(fahrenheit(MAX(temperature)), 1) AS fahrenheit
FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(rt), INTERVAL '10' SECOND))
GROUP BY id, window_start, window_end;
