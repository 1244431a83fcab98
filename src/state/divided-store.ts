import type { StateStore, Timeline } from './state.ts';

/**
 * State whose keys are divided among threads that write into one checkpoint. There, clearing a time would also take
 * the entries that other threads have at it, so a timeline deletes its own one by one.
 */
export function dividedStore(store: StateStore): StateStore {
  return {
    cell: (declaration) => store.cell(declaration),
    value: (declaration) => store.value(declaration),
    map: (declaration) => store.map(declaration),
    orderedMap: (declaration) => store.orderedMap(declaration),
    timeline: (declaration) => deletingOneByOne(store.timeline(declaration)),
  };
}

function deletingOneByOne<V>(timeline: Timeline<V>): Timeline<V> {
  return {
    get: (time, key) => timeline.get(time, key),
    edit: (time, key) => timeline.edit(time, key),
    set: (time, key, value) => timeline.set(time, key, value),
    delete: (time, key) => timeline.delete(time, key),
    entries: (time) => timeline.entries(time),
    earliest: (from) => timeline.earliest(from),
    clear(time) {
      for (const key of Array.from(timeline.entries(time), (entry) => entry[0])) timeline.delete(time, key);
    },
  };
}
