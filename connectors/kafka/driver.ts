import { createRequire } from 'node:module';
import type { Broker, Cluster, TopicOffsets } from 'kafkajs';
import type * as KafkaJs from 'kafkajs';

/**
 * The parts of kafkajs that its types leave out. Its consumer leaks aborted records and stalls on compacted
 * topics, and its producer can lose rows in a retry and fails on a NULL header, so Weir uses the layer below them. That is why
 * package.json pins its version.
 */
const require = createRequire(import.meta.url);

export const kafkajs = require('kafkajs') as typeof KafkaJs;

export const crc32c = require('kafkajs/src/protocol/recordBatch/crc32C') as (bytes: Buffer) => number;

export const { createErrorFromCode } = require('kafkajs/src/protocol/error') as {
  createErrorFromCode: (code: number) => KafkaJs.KafkaJSProtocolError;
};

/** Version 11, which brokers have had since Kafka 2.3. */
export const fetchRequest = require('kafkajs/src/protocol/requests/fetch/v11/request') as (
  request: Parameters<Broker['fetch']>[0],
) => object;

export const Decoder = require('kafkajs/src/protocol/decoder') as new (bytes: Buffer) => WireDecoder;

export const Encoder = require('kafkajs/src/protocol/encoder') as new () => WireEncoder;

/** Throws the error of any partition that was refused. */
export const produceResponse =
  require('kafkajs/src/protocol/requests/produce/v7/response') as Response<unknown>;

interface Response<T> {
  decode(bytes: Buffer): T;
  parse(decoded: T): T;
}

interface WireEncoder {
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeString(text: string | null): this;
  writeBytes(bytes: Buffer): this;
  writeArray(items: readonly WireEncoder[]): this;
}

interface WireDecoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readString(): string;
  readBytes(): Buffer | null;
  readArray<T>(read: () => T): T[];
}

export interface ProducerIdentity {
  readonly transactionalId: string;
  readonly producerId: string;
  readonly producerEpoch: number;
}

export interface FullBroker extends Broker {
  readonly connectionPool: {
    send<T>(exchange: { request: object; response: Response<T> }): Promise<T>;
  };
  listOffsets(request: {
    isolationLevel: number;
    topics: { topic: string; partitions: { partition: number; timestamp: number }[] }[];
  }): Promise<{ responses: TopicOffsets[] }>;
  createTopics(request: { topics: KafkaJs.ITopicConfig[] }): Promise<unknown>;
  describeConfigs(request: {
    resources: KafkaJs.ResourceConfigQuery[];
  }): Promise<KafkaJs.DescribeConfigResponse>;
  initProducerId(request: {
    transactionalId: string;
    transactionTimeout: number;
  }): Promise<Omit<ProducerIdentity, 'transactionalId'>>;
  addPartitionsToTxn(request: ProducerIdentity & { topics: KafkaJs.TopicPartitions[] }): Promise<unknown>;
  endTxn(request: ProducerIdentity & { transactionResult: boolean }): Promise<unknown>;
}

export interface FullCluster extends Cluster {
  readonly brokerPool: { readonly metadata: KafkaJs.BrokerMetadata | null };
  findBroker(node: { nodeId: string }): Promise<FullBroker>;
  findControllerBroker(): Promise<FullBroker>;
  findGroupCoordinator(group: { groupId: string; coordinatorType?: number }): Promise<FullBroker>;
}

/** kafkajs shows a consumer's cluster only to its partition assigners. This consumer never joins a group. */
export function clusterOf(config: KafkaJs.KafkaConfig, allowAutoTopicCreation: boolean): FullCluster {
  const clusters: Cluster[] = [];
  const capture: KafkaJs.PartitionAssigner = (given) => {
    clusters.push(given.cluster);
    return kafkajs.PartitionAssigners.roundRobin(given);
  };
  new kafkajs.Kafka(config).consumer({
    groupId: 'none',
    partitionAssigners: [capture],
    allowAutoTopicCreation,
  });
  return clusters[0] as FullCluster;
}

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

// With nothing pending, each connection would check its queue every millisecond for ever.
const queue = (require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue }).prototype;
const scheduleCheck = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheck.call(this);
};
