import { BinaryReader, BinaryWriter } from '../../core/binary.ts';
import type { Key } from '../../core/key.ts';
import { EVERY_GROUP, keyGroup } from './key-groups.ts';
import type { SavedState, StateChanges } from './state.ts';

/**
 * A block is a state's name, and then changes to that state:
 *   put      0, key group, key, entry, value
 *   remove   1, key group, key, entry
 *   clear    2, key group, key
 */
const PUT = 0;
const REMOVE = 1;
const CLEAR = 2;

const BLOCK_BYTES = 1 << 20;

/** Encodes the states as they are now: all of them, or what has changed since the last call. */
export function encodeBlocks(states: readonly SavedState[], everything: boolean): Buffer[] {
  const blocks: Buffer[] = [];
  const writer = new BinaryWriter();
  for (const state of states) {
    const begin = (operation: number, key: Key, entry: Key | undefined): void => {
      if (writer.length >= BLOCK_BYTES) blocks.push(writer.take());
      if (writer.length === 0) writer.value(state.schema.name);
      const partitionKey = state.partitionKey(key, entry);
      writer.natural(operation);
      writer.natural(partitionKey === undefined ? EVERY_GROUP : keyGroup(partitionKey));
      writer.value(key);
      if (entry !== undefined) writer.value(entry);
    };
    const changes: StateChanges = {
      put(key, entry, value) {
        begin(PUT, key, entry);
        writer.value(value);
      },
      remove: (key, entry) => begin(REMOVE, key, entry),
      clear: (key) => begin(CLEAR, key, undefined),
    };
    state.save(changes, everything);
    if (writer.length > 0) blocks.push(writer.take());
  }
  return blocks;
}

/** Replays a block into its state. The block is skipped if `loaderOf` has no use for it. */
export function decodeBlock(block: Buffer, loaderOf: (name: string) => StateChanges | undefined): void {
  const reader = new BinaryReader(block);
  const loader = loaderOf(String(readKey(reader)));
  while (loader !== undefined && !reader.done) {
    const operation = reader.natural();
    reader.natural();
    const key = readKey(reader);
    if (operation === PUT) loader.put(key, readKey(reader), reader.value());
    else if (operation === REMOVE) loader.remove(key, readKey(reader));
    else if (operation === CLEAR) loader.clear(key);
    else throw new RangeError(`unknown operation ${operation}`);
  }
}

function readKey(reader: BinaryReader): Key {
  const key = reader.value();
  if (typeof key === 'object' && key !== null) throw new RangeError('a key is not a primitive');
  return key;
}
