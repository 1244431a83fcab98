import { byTopic, type TopicPartition } from './client.ts';
import { createErrorFromCode, Decoder, fetchRequest, type FullBroker } from './driver.ts';
import { type RecordBatch, splitBatches } from './records.ts';

const OFFSET_OUT_OF_RANGE = 1;
const MOST_RESPONSE_BYTES = 1 << 24;

export interface FetchRequest {
  readonly positions: readonly (TopicPartition & { readonly offset: number })[];
  readonly isCommittedOnly: boolean;
  readonly partitionBytes: number;
  /** How long the broker may wait for a record. */
  readonly wait: number;
}

export interface AbortedTransaction {
  readonly producerId: number;
  readonly firstOffset: number;
}

export interface Fetched extends TopicPartition {
  readonly isOutOfRange: boolean;
  /** The offset up to which the partition can be read for now. */
  readonly readableEnd: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly batches: readonly RecordBatch[];
}

/** Fetches from a leader. Records stay as bytes until they are read. */
export async function fetchFrom(
  broker: FullBroker,
  { positions, isCommittedOnly, partitionBytes, wait }: FetchRequest,
): Promise<Fetched[]> {
  const request = fetchRequest({
    replicaId: -1,
    isolationLevel: Number(isCommittedOnly),
    maxWaitTime: wait,
    minBytes: 1,
    maxBytes: MOST_RESPONSE_BYTES,
    topics: byTopic(positions, ({ partition, offset }) => ({
      partition,
      fetchOffset: String(offset),
      maxBytes: partitionBytes,
    })),
  });
  const { partitions } = await broker.connectionPool.send({
    request,
    response: { decode: (bytes) => decodeResponse(bytes, isCommittedOnly), parse: (decoded) => decoded },
  });
  return partitions;
}

function decodeResponse(
  bytes: Buffer,
  isCommittedOnly: boolean,
): { clientSideThrottleTime: number; partitions: Fetched[] } {
  const wire = new Decoder(bytes);
  const long = (): number => Number(wire.readInt64());
  const [clientSideThrottleTime, errorCode] = [wire.readInt32(), wire.readInt16(), wire.readInt32()];
  if (errorCode !== 0) throw createErrorFromCode(errorCode);

  const readPartition = (topic: string): Fetched => {
    const [partition, code] = [wire.readInt32(), wire.readInt16()];
    if (code !== 0 && code !== OFFSET_OUT_OF_RANGE) throw createErrorFromCode(code);
    // The third is the log's first offset.
    const [highWatermark, lastStableOffset] = [long(), long(), long()];
    const aborted = wire.readArray(() => ({ producerId: long(), firstOffset: long() }));
    // The preferred replica, which is only for clients that name their rack.
    wire.readInt32();
    const records = wire.readBytes();
    return {
      topic,
      partition,
      isOutOfRange: code === OFFSET_OUT_OF_RANGE,
      readableEnd: isCommittedOnly ? lastStableOffset : highWatermark,
      aborted,
      batches: records === null ? [] : splitBatches(records),
    };
  };
  const topics = wire.readArray(() => {
    const topic = wire.readString();
    return wire.readArray(() => readPartition(topic));
  });
  return { clientSideThrottleTime, partitions: topics.flat() };
}

/**
 * The batches that hold data which was not aborted. A transaction is aborted from its first offset, which
 * can lie before the fetch, until its producer's abort marker.
 */
export function visibleBatches({ batches, aborted }: Pick<Fetched, 'batches' | 'aborted'>): RecordBatch[] {
  const upcoming = aborted.toSorted((a, b) => a.firstOffset - b.firstOffset);
  const aborting = new Set<number>();
  let next = 0;
  return batches.filter((batch) => {
    for (; next < upcoming.length && upcoming[next].firstOffset < batch.endOffset; next++)
      aborting.add(upcoming[next].producerId);
    if (aborting.size > 0 && batch.isAbort) aborting.delete(batch.producerId);
    return !batch.isControl && !(batch.isTransactional && aborting.has(batch.producerId));
  });
}
