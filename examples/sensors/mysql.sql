-- The sensor job into MySQL. It creates its two tables.
-- weir run examples/sensors/mysql.sql --var url=mysql://user:password@127.0.0.1:3306/database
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

CREATE FUNCTION fahrenheit AS './udf.ts#fahrenheit' LANGUAGE TYPESCRIPT;

CREATE TABLE sensor_totals (
  id STRING,
  readings BIGINT,
  celsius DOUBLE,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'jdbc',
  'url' = '${url}',
  'table-name' = 'sensor_totals',
  'sink.auto-create-table' = 'true'
);

CREATE TABLE sensor_peaks (
  id STRING,
  window_end TIMESTAMP(3),
  fahrenheit DOUBLE,
  PRIMARY KEY (id, window_end) NOT ENFORCED
) WITH (
  'connector' = 'jdbc',
  'url' = '${url}',
  'table-name' = 'sensor_peaks',
  'sink.auto-create-table' = 'true'
);

INSERT INTO sensor_totals
SELECT id, COUNT(*), ROUND(AVG(temperature), 2)
FROM readings
GROUP BY id;

INSERT INTO sensor_peaks
SELECT id, TUMBLE_END(rt, INTERVAL '10' SECOND), ROUND(fahrenheit(MAX(temperature)), 1)
FROM readings
GROUP BY id, TUMBLE(rt, INTERVAL '10' SECOND);
