import { expect, test } from 'vitest';
import { Csv, DataTypes, Json, Kafka, Schema, TableEnvironment } from '../../src/index.ts';
import { HAS_KAFKA, scratchKafka } from '../support/kafka.ts';

test.skipIf(!HAS_KAFKA)('descriptors read and write Kafka, in append and in upsert mode', async () => {
  const kafka = await scratchKafka();
  const [input, copy, counts] = [await kafka.topic(), await kafka.topic(), await kafka.topic()];
  await kafka.send(input, 'skipped', 'a', 'b', 'a');

  const env = TableEnvironment.create();
  const topic = (name: string) =>
    new Kafka()
      .version('0.11')
      .topic(name)
      .property('zookeeper.connect', 'unused')
      .property('bootstrap.servers', kafka.address);
  const bounded = (descriptor: Kafka) => descriptor.option('scan.bounded.mode', 'latest-offset');
  const ids = () => new Schema().field('id', DataTypes.STRING());
  env
    .connect(bounded(topic(input).startFromSpecificOffset(0, 1)))
    .withFormat(new Csv())
    .withSchema(ids())
    .createTemporaryTable('input');
  env
    .connect(topic(copy).sinkPartitionerFixed())
    .withFormat(new Json())
    .withSchema(ids())
    .inAppendMode()
    .createTemporaryTable('copy');
  env
    .connect(bounded(topic(copy).startFromEarliest()))
    .withFormat(new Json().failOnMissingField())
    .withSchema(ids())
    .createTemporaryTable('copied');
  env
    .connect(bounded(topic(counts)))
    .withFormat(new Json().ignoreParseErrors(false))
    .withSchema(ids().field('n', DataTypes.BIGINT()).primaryKey('id'))
    .inUpsertMode()
    .createTemporaryTable('counts');

  await env.from('input').executeInsert('copy');
  await env.from('copied').groupBy('id').select('id, id.count').executeInsert('counts');
  expect(await env.from('counts').toArray()).toEqual([
    { id: 'a', n: 2 },
    { id: 'b', n: 1 },
  ]);
  expect(env.from('copy').explain()).toContain('Scan copy');
});
