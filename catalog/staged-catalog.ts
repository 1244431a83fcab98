import { type Catalog, type Change, type Entry, type Sort, sortOf } from './catalog.ts';
import type { CatalogObject } from './definitions.ts';

/** A change that statements can see while a script is planned, but that has not been written. */
export interface StagedChange {
  /** Stops showing the change. */
  withdraw(): void;
  write(): void;
}

/** A durable catalog as it will be, once the changes that were made to this one are written. */
export class StagedCatalog implements Catalog {
  readonly defaultDatabase: string;
  readonly isDurable = true;
  private readonly durable: Catalog;
  private readonly onStaged: (change: StagedChange) => void;
  private readonly changes = new Set<Change>();

  constructor(durable: Catalog, onStaged: (change: StagedChange) => void) {
    this.defaultDatabase = durable.defaultDatabase;
    this.durable = durable;
    this.onStaged = onStaged;
  }

  databases(): string[] {
    const names = new Set(this.durable.databases());
    for (const { kind, database } of this.changes) {
      if (kind === 'create database') names.add(database);
      if (kind === 'drop database') names.delete(database);
    }
    return [...names];
  }

  entries(database: string, sort: Sort): Entry[] {
    return [...this.changed(this.durable.entries(database, sort), database, sort).values()];
  }

  find(database: string, sort: Sort, name: string): Entry | undefined {
    const stored = this.durable.find(database, sort, name);
    return this.changed(stored === undefined ? [] : [stored], database, sort).get(name);
  }

  entryFor(database: string, name: string, object: CatalogObject): Entry {
    return this.durable.entryFor(database, name, object);
  }

  apply(change: Change): void {
    this.changes.add(change);
    this.onStaged({ withdraw: () => this.changes.delete(change), write: () => this.durable.apply(change) });
  }

  private changed(stored: readonly Entry[], database: string, sort: Sort): Map<string, Entry> {
    const entries = new Map(stored.map((entry) => [entry.name, entry]));
    for (const change of this.changes) {
      if (change.database !== database) continue;
      if (change.kind === 'drop database') entries.clear();
      if (change.kind !== 'object') continue;
      const { removed, added } = change;
      if (removed !== undefined && sortOf(removed.kind) === sort) entries.delete(removed.name);
      if (added !== undefined && sortOf(added.kind) === sort) entries.set(added.name, added);
    }
    return entries;
  }
}
