import { encodeBatch, type Numbering } from './batch-encoder.ts';
import { byLeader, byTopic, groupBy, partitionName, type TopicPartition } from './client.ts';
import type { Codec } from './codecs.ts';
import { Encoder, type FullCluster, kafkajs, produceResponse, type ProducerIdentity } from './driver.ts';
import { type OutgoingRecord, recordBytes } from './record-writer.ts';

const MOST_BATCH_BYTES = 1 << 19;
const MOST_BATCH_RECORDS = 2000;
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT = 25_000;

/** Records for one partition, which Kafka takes all or none of. */
export interface OutgoingBatch extends TopicPartition {
  readonly records: readonly OutgoingRecord[];
}

/** Deals a topic's records to its partitions, and cuts them into batches. */
export class Dealer {
  private readonly topic: string;
  private readonly mode: 'default' | 'fixed' | 'round-robin';
  private readonly largestBatch: number;
  private readonly byKey = kafkajs.Partitioners.DefaultPartitioner();
  private turn = 0;

  constructor(topic: string, mode: Dealer['mode'], largestBatch: number) {
    this.topic = topic;
    this.mode = mode;
    this.largestBatch = Math.min(largestBatch / 2, MOST_BATCH_BYTES);
  }

  /** Rounds to send one after the other. Each has at most one batch for a partition, which keeps its order. */
  deal(cluster: FullCluster, records: readonly OutgoingRecord[]): OutgoingBatch[][] {
    const { topic, mode } = this;
    const partitionMetadata = cluster.findTopicPartitionMetadata(topic);
    // Records without a key stay together, and the next write's go to the next partition.
    this.turn++;
    const partitionOf = ([key]: OutgoingRecord): number => {
      if (mode === 'fixed') return 0;
      if (key !== null) return this.byKey({ topic, partitionMetadata, message: { key, value: null } });
      return (mode === 'round-robin' ? this.turn++ : this.turn) % partitionMetadata.length;
    };

    const rounds: OutgoingBatch[][] = [];
    for (const [partition, ofPartition] of groupBy(records, partitionOf)) {
      this.cut(ofPartition).forEach((part, round) =>
        (rounds[round] ??= []).push({ topic, partition, records: part }),
      );
    }
    return rounds;
  }

  private cut(records: readonly OutgoingRecord[]): OutgoingRecord[][] {
    const parts: OutgoingRecord[][] = [];
    let part: OutgoingRecord[] = [];
    let bytes = Infinity;
    for (const record of records) {
      const size = recordBytes(record);
      if (bytes + size > this.largestBatch || part.length === MOST_BATCH_RECORDS) {
        parts.push((part = []));
        bytes = 0;
      }
      part.push(record);
      bytes += size;
    }
    return parts;
  }
}

/** A transactional producer, which numbers the records that it sends to each partition. */
export interface Sequenced {
  readonly identity: ProducerIdentity;
  readonly sequences: Map<string, number>;
}

/** Resolves once every batch is on all its replicas. */
export async function produce(
  cluster: FullCluster,
  batches: readonly OutgoingBatch[],
  codec: Codec,
  producer?: Sequenced,
): Promise<void> {
  const now = Date.now();
  const encoded = await Promise.all(
    batches.map(async (batch) => ({
      ...batch,
      bytes: await encodeBatch(batch.records, codec, now, producer && numbered(batch, producer)),
    })),
  );
  const sends = Array.from(byLeader(cluster, encoded), async ([nodeId, led]) => {
    const topics = byTopic(led, ({ partition, bytes }) =>
      new Encoder().writeInt32(partition).writeBytes(bytes),
    );
    const body = new Encoder()
      .writeString(producer?.identity.transactionalId ?? null)
      .writeInt16(ALL_REPLICAS)
      .writeInt32(REPLICATION_TIMEOUT)
      .writeArray(
        topics.map(({ topic, partitions }) => new Encoder().writeString(topic).writeArray(partitions)),
      );
    const request = { apiKey: 0, apiVersion: 7, apiName: 'Produce', encode: () => body };
    const broker = await cluster.findBroker({ nodeId });
    await broker.connectionPool.send({ request, response: produceResponse });
  });
  await Promise.all(sends);
}

function numbered(batch: OutgoingBatch, { identity, sequences }: Sequenced): Numbering {
  const firstSequence = sequences.get(partitionName(batch)) ?? 0;
  sequences.set(partitionName(batch), (firstSequence + batch.records.length) % 2 ** 31);
  return { ...identity, firstSequence };
}
