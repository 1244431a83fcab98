# Kafka and MariaDB for this example, reachable only from this machine.
services:
  kafka:
    image: apache/kafka:4.1.0
    ports: ['127.0.0.1:9092:9092']
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server localhost:9092 --list
      interval: 5s
      retries: 20
  mysql:
    image: mariadb:10.11
    ports: ['127.0.0.1:3306:3306']
    environment:
      MARIADB_DATABASE: shop
      MARIADB_USER: weir
      MARIADB_PASSWORD: weir
      MARIADB_RANDOM_ROOT_PASSWORD: 'yes'
    healthcheck:
      test: healthcheck.sh --connect --innodb_initialized
      interval: 5s
      retries: 20
