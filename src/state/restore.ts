import { WeirError } from '../../core/errors.ts';
import type { Row } from '../../core/values.ts';
import { type DeclaredState, restored, type StateBackend, type StateChanges } from './backend.ts';
import { decodeBlock } from './blocks.ts';
import { type Checkpoint, type PlannedOwner, schemaOf, type StateSchema } from './checkpoint.ts';
import type { Evolution, Slot } from './state.ts';

/** What becomes of a checkpoint's state in a job, in SQL terms. */
export interface StateMatch {
  readonly kept: readonly string[];
  readonly startingEmpty: readonly string[];
  /** Saved state that the job has no place for, with the reason. */
  readonly unused: readonly { readonly name: string; readonly reason: string }[];
}

/** A state of the job, and the saved one that means the same. */
interface Pair {
  readonly state: DeclaredState;
  readonly wanted: StateSchema;
  readonly saved: StateSchema;
}

/** Fits a checkpoint to a job, which may have been edited since. */
export class Restore implements StateMatch {
  readonly kept: string[] = [];
  readonly startingEmpty: string[] = [];
  readonly unused: { name: string; reason: string }[] = [];
  private readonly unsound: { name: string; reason: string }[] = [];
  private readonly checkpoint: Checkpoint;
  private readonly backend: StateBackend;
  private readonly fitting: readonly Pair[];

  constructor(checkpoint: Checkpoint, backend: StateBackend, owners: readonly PlannedOwner[]) {
    this.checkpoint = checkpoint;
    this.backend = backend;
    const pairs = pairUp(checkpoint.schemas, backend.states, owners);
    const reasons = new Map(pairs.map((pair) => [pair.saved, misfit(pair) ?? misfitOfSibling(pair, pairs)]));
    this.fitting = pairs.filter(({ saved }) => reasons.get(saved) === undefined);

    for (const state of backend.states.filter(({ declaration }) => !declaration.bookkeeping)) {
      const pair = this.fitting.find((other) => other.state === state);
      if (pair === undefined) this.startingEmpty.push(state.declaration.name);
      else this.reportKept(pair);
    }
    for (const saved of checkpoint.schemas) {
      const reason = reasons.has(saved) ? reasons.get(saved) : 'the job has nothing like it';
      if (reason !== undefined && saved.isBookkeeping !== true)
        this.unused.push({ name: saved.name, reason });
    }
    const isRestored = (owner: string): boolean =>
      this.fitting.some(({ wanted }) => wanted.owner?.name === owner);
    for (const { name, updatedBy } of owners) {
      const source = isRestored(name) ? undefined : updatedBy.find(isRestored);
      if (source !== undefined)
        this.unsound.push({
          name,
          reason: `\`${source}\` is kept, and can take back rows that it has never seen`,
        });
    }
  }

  /** Throws if state would be dropped, or be wrong from the start. */
  refuseLoss(): void {
    const { unused, unsound } = this;
    const [heading, problems] =
      unused.length > 0
        ? ['the checkpoint holds state that this job has no place for', unused]
        : ['this job has new state that cannot start empty', unsound];
    if (problems.length === 0) return;
    const list = problems.map(({ name, reason }) => `\n  ${name}: ${reason}`).join('');
    const consequence = unused.length > 0 ? 'drop that state' : 'start it empty all the same';
    throw new WeirError('CHECKPOINT', `${heading}:${list}`, {
      location: this.checkpoint.location,
      help: `undo the change to the script, or pass --allow-non-restored-state to ${consequence}`,
      isPermanent: true,
    });
  }

  async load(): Promise<void> {
    const loaders = new Map(this.fitting.map((pair) => [pair.saved.name, this.loaderOf(pair)]));
    for (const block of this.checkpoint.blocks()) {
      decodeBlock(block, (name) => loaders.get(name));
      await this.backend.settle();
    }
  }

  private reportKept({ state, saved, wanted }: Pair): void {
    this.kept.push(wanted.name);
    if (state.declaration.evolution === undefined) return;
    for (const name of missingFrom(saved.values, wanted.values))
      this.startingEmpty.push(`${name} of ${wanted.name}`);
    for (const name of missingFrom(wanted.values, saved.values)) {
      const isRetyped = wanted.values.some((slot) => slot.name === name);
      const reason = isRetyped ? 'its input has changed' : 'the job no longer computes it';
      this.unused.push({ name: `${name} of ${saved.name}`, reason });
    }
  }

  private loaderOf({ state, saved, wanted }: Pair): StateChanges {
    const { loader, declaration } = state;
    const { evolution } = declaration;
    const isSame = showSlots(saved.values) === showSlots(wanted.values);
    const convert = evolution && !isSame ? converter(saved.values, wanted.values, evolution) : undefined;
    const rebuilds = this.backend.states
      .filter((other) => !this.fitting.some((pair) => pair.state === other))
      .flatMap(({ declaration: { bookkeeping } }) =>
        bookkeeping?.of === wanted.name ? (bookkeeping.rebuild ?? []) : [],
      );
    return {
      ...loader,
      put(key, entry, value) {
        loader.put(key, entry, convert === undefined ? value : convert(restored(value)));
        for (const rebuild of rebuilds) rebuild(key, entry);
      },
    };
  }
}

/** Of states that mean the same, those that feed the same table go together first, and then the rest in order. */
function pairUp(
  schemas: readonly StateSchema[],
  states: readonly DeclaredState[],
  owners: readonly PlannedOwner[],
): Pair[] {
  const pairs: Pair[] = [];
  const unpaired = new Set(schemas);
  for (const bySink of [true, false]) {
    for (const state of states.filter((other) => !pairs.some((pair) => pair.state === other))) {
      const wanted = schemaOf(state, owners);
      const saved = [...unpaired].find(
        (other) =>
          meaning(other) === meaning(wanted) && (!bySink || other.owner?.sink === wanted.owner?.sink),
      );
      if (saved !== undefined && unpaired.delete(saved)) pairs.push({ state, wanted, saved });
    }
  }
  return pairs;
}

/** A state's name without the number that only makes it unique. */
function meaning({ name, owner }: StateSchema): string {
  return owner === undefined ? name : owner.name.replace(/ #\d+$/, '') + name.slice(owner.name.length);
}

/** Why the saved state would be misread, if it would. */
function misfit({ state, saved, wanted }: Pair): string | undefined {
  const difference = (what: string, before: string, now: string): string | undefined =>
    before === now ? undefined : `${what} were (${before}) and are now (${now})`;
  const conditions = ({ owner }: StateSchema): string => owner?.conditions.join(' AND ') ?? '';
  if (saved.kind !== wanted.kind) return 'the job keeps it in another way';
  const changed =
    difference('its keys', showSlots(saved.keys), showSlots(wanted.keys)) ??
    difference('the conditions on its updating input', conditions(saved), conditions(wanted));
  if (changed !== undefined) return changed;

  const { evolution } = state.declaration;
  if (evolution === undefined)
    return difference('its values', showSlots(saved.values), showSlots(wanted.values));
  for (const name of missingFrom(saved.values, wanted.values)) {
    const reason = evolution.whyNotAdded(name);
    if (reason !== undefined) return `${name} cannot be added to it, because ${reason}`;
  }
  return undefined;
}

/** The states of one operator agree with each other, so they are dropped together. */
function misfitOfSibling({ wanted: { owner } }: Pair, pairs: readonly Pair[]): string | undefined {
  const siblings = pairs.filter(
    ({ wanted }) => wanted.owner?.name === owner?.name && wanted.isBookkeeping !== true,
  );
  const culprit = owner && siblings.find((sibling) => misfit(sibling) !== undefined);
  return culprit && `it belongs with ${culprit.saved.name}`;
}

function showSlots(slots: readonly Slot[]): string {
  return slots.map(({ name, type }) => `${name} ${type}`).join(', ');
}

/** The positions of the slots that together hold one thing, such as the sum and the count of an AVG. */
function positionsOf(slots: readonly Slot[], { name, type }: Slot): number[] {
  return slots.flatMap((slot, index) => (slot.name === name && slot.type === type ? index : []));
}

/** The names in `slots` that `others` lacks, or holds in another way. */
function missingFrom(others: readonly Slot[], slots: readonly Slot[]): string[] {
  const missing = slots.filter(
    (slot) => positionsOf(others, slot).length !== positionsOf(slots, slot).length,
  );
  return [...new Set(missing.map(({ name }) => name))];
}

function converter(saved: readonly Slot[], wanted: readonly Slot[], { empty }: Evolution): (row: Row) => Row {
  const added = missingFrom(saved, wanted);
  const sources = wanted.map((slot, index) =>
    added.includes(slot.name)
      ? undefined
      : positionsOf(saved, slot)[positionsOf(wanted, slot).indexOf(index)],
  );
  return (row) =>
    empty().map((initial, index) => {
      const source = sources[index];
      return source === undefined ? initial : row[source];
    });
}
