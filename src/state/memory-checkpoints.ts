import type { Checkpoint, CheckpointStorage, Snapshot } from './checkpoint.ts';

const LONGEST_CHAIN = 32;

/** Checkpoints that last as long as the process. They are encoded just as those on disk are. */
export class MemoryCheckpoints implements CheckpointStorage {
  private chain: readonly Snapshot[] = [];

  get needsFullSnapshot(): boolean {
    return this.chain.length === 0 || this.chain.length >= LONGEST_CHAIN;
  }

  save(snapshot: Snapshot): Promise<void> {
    this.chain = snapshot.isFull ? [snapshot] : [...this.chain, snapshot];
    return Promise.resolve();
  }

  latest(): Checkpoint | undefined {
    const { chain } = this;
    const last = chain.at(-1);
    const blocks = (): Buffer[] => chain.flatMap((snapshot) => snapshot.blocks);
    return last && { location: 'memory', jobName: last.jobName, schemas: last.schemas, blocks };
  }
}
