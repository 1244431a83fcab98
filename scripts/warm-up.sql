-- The build runs this to fill V8's code cache with what most scripts need.
SET 'table.local-time-zone' = 'UTC';
CREATE TABLE readings (
  id STRING,
  ts BIGINT,
  temperature DOUBLE,
  rt AS TO_TIMESTAMP_LTZ(ts, 0),
  WATERMARK FOR rt AS rt - INTERVAL '1' SECOND
) WITH ('connector' = 'filesystem', 'path' = '${folder}/readings.csv', 'format' = 'csv');

INSERT INTO readings VALUES ('a', 1, 2.5);

SELECT id, COUNT(*), ROUND(AVG(fahrenheit(temperature)), 1) FROM readings GROUP BY id;

SELECT id, window_end, MAX(temperature)
FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(rt), INTERVAL '10' SECOND))
WHERE temperature > 0 AND id <> ''
GROUP BY id, window_start, window_end;
