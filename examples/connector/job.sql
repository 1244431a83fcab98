-- weir run examples/connector/job.sql --udf examples/connector/plugins.ts --var out=/tmp/weir-example
CREATE TABLE squares (n INT, square INT) WITH ('connector' = 'squares', 'last' = '3');

CREATE TABLE forms (n STRING, square STRING) WITH (
  'connector' = 'filesystem',
  'path' = '${out}/squares.form',
  'format' = 'form'
);

CREATE TABLE journal (total INT) WITH (
  'connector' = 'journal',
  'path' = '${out}/journal.jsonl',
  'sink.delivery-guarantee' = 'exactly-once'
);

INSERT OVERWRITE forms SELECT CAST(n AS STRING), CAST(square AS STRING) FROM squares;
INSERT INTO journal SELECT SUM(CAST(square AS INT)) FROM forms;
