import type { TopicOffsets } from 'kafkajs';
import { type Bound, LATEST } from './bounds.ts';
import { byLeader, byTopic, type TopicPartition } from './client.ts';
import type { FullCluster } from './driver.ts';

/** The times that stand for the two ends of a log. */
const LATEST_TIME = -1;
const EARLIEST_TIME = -2;

/** The offset of a bound in each partition. Undefined where a group or a list has none. */
export async function offsetsAt(
  cluster: FullCluster,
  partitions: readonly TopicPartition[],
  bound: Bound,
  isCommittedOnly: boolean,
): Promise<(number | undefined)[]> {
  if (partitions.length === 0) return [];
  if (bound.mode === 'specific-offsets')
    return partitions.map(({ partition }) => bound.offsets.get(partition));
  if (bound.mode === 'group-offsets') {
    const coordinator = await cluster.findGroupCoordinator({ groupId: bound.groupId });
    const topics = byTopic(partitions, ({ partition }) => ({ partition, offset: '' }));
    return inOrder(partitions, (await coordinator.offsetFetch({ groupId: bound.groupId, topics })).responses);
  }

  const endTime = bound.mode === 'latest-offset' ? LATEST_TIME : EARLIEST_TIME;
  const timestamp = bound.mode === 'timestamp' ? bound.time : endTime;
  // Asked first, so that a record which arrives between the two questions is not passed over.
  const latest =
    bound.mode === 'timestamp' ? await offsetsAt(cluster, partitions, LATEST, isCommittedOnly) : [];
  const answers = Array.from(byLeader(cluster, partitions), async ([nodeId, led]) => {
    const broker = await cluster.findBroker({ nodeId });
    const topics = byTopic(led, ({ partition }) => ({ partition, timestamp }));
    return (await broker.listOffsets({ isolationLevel: Number(isCommittedOnly), topics })).responses;
  });
  return inOrder(partitions, (await Promise.all(answers)).flat()).map(
    (offset, index) => offset ?? latest.at(index),
  );
}

function inOrder(
  partitions: readonly TopicPartition[],
  responses: readonly TopicOffsets[],
): (number | undefined)[] {
  const offsets = new Map(
    responses.flatMap(({ topic, partitions: listed }) =>
      listed.map(({ partition, offset }) => [`${partition} ${topic}`, Number(offset)]),
    ),
  );
  return partitions.map(({ topic, partition }) => {
    const offset = offsets.get(`${partition} ${topic}`) ?? -1;
    return offset < 0 ? undefined : offset;
  });
}

/** Commits as a client outside the group does, which the broker allows while the group has no members. */
export async function commitOffsets(
  cluster: FullCluster,
  groupId: string,
  positions: readonly (TopicPartition & { readonly offset: number })[],
): Promise<void> {
  const coordinator = await cluster.findGroupCoordinator({ groupId });
  const topics = byTopic(positions, ({ partition, offset }) => ({ partition, offset: String(offset) }));
  await coordinator.offsetCommit({ groupId, groupGenerationId: -1, memberId: '', topics });
}
