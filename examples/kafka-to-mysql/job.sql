-- Made-up orders go into Kafka, and from there into MySQL as running totals, exactly once.
--
--   docker compose up --wait
--   weir run job.sql --resume --var kafka=127.0.0.1:9092 --var mysql=jdbc:mysql://weir:weir@127.0.0.1/shop
--   docker compose exec mysql mariadb -uweir -pweir shop -e 'SELECT * FROM revenue'
SET 'execution.checkpointing.dir' = 'checkpoints';
SET 'execution.checkpointing.interval' = '1 s';

CREATE TABLE made_up (product INT, cents INT) WITH (
  'connector' = 'datagen',
  'rows-per-second' = '100',
  'fields.product.min' = '1',
  'fields.product.max' = '5',
  'fields.cents.min' = '100',
  'fields.cents.max' = '5000'
);

CREATE TABLE orders (product INT, price DECIMAL(10, 2)) WITH (
  'connector' = 'kafka',
  'topic' = 'orders',
  'format' = 'json',
  'scan.startup.mode' = 'earliest-offset',
  'properties.bootstrap.servers' = '${kafka}',
  'properties.allow.auto.create.topics' = 'true'
);

CREATE TABLE revenue (product INT, orders BIGINT, total DECIMAL(20, 2), PRIMARY KEY (product) NOT ENFORCED) WITH (
  'connector' = 'jdbc',
  'url' = '${mysql}',
  'table-name' = 'revenue',
  'sink.auto-create-table' = 'true',
  'sink.delivery-guarantee' = 'exactly-once'
);

INSERT INTO orders SELECT product, cents * 0.01 FROM made_up;
INSERT INTO revenue SELECT product, COUNT(*), SUM(price) FROM orders GROUP BY product;
