// The least that a program can do with a topic: consume it with kafkajs and parse each value.
// It prints the seconds from its first batch to its last, so connecting and joining the group cost it nothing.
import { Kafka, logLevel } from 'kafkajs';

const [broker, topic, count] = process.argv.slice(2);
const consumer = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING }).consumer({
  groupId: `bench-${process.pid}`,
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });

let parsed = 0;
let start;
await consumer.run({
  autoCommit: false,
  async eachBatch({ batch }) {
    start ??= Date.now();
    for (const { value } of batch.messages) if (JSON.parse(value.toString()) !== null) parsed++;
    if (parsed < Number(count)) return;
    console.log((Date.now() - start) / 1000);
    process.exit(0);
  },
});
