import { type Catalog, type Change, type Entry, entryOf, type Sort, sortOf } from './catalog.ts';
import type { CatalogObject } from './definitions.ts';

type Database = Record<Sort, Map<string, Entry>>;

/** A catalog that lasts as long as the session. */
export class MemoryCatalog implements Catalog {
  readonly defaultDatabase: string;
  readonly isDurable = false;
  private readonly contents = new Map<string, Database>();

  constructor(defaultDatabase: string) {
    this.defaultDatabase = defaultDatabase;
    this.database(defaultDatabase);
  }

  databases(): string[] {
    return [...this.contents.keys()];
  }

  entries(database: string, sort: Sort): Entry[] {
    return [...(this.contents.get(database)?.[sort].values() ?? [])];
  }

  find(database: string, sort: Sort, name: string): Entry | undefined {
    return this.contents.get(database)?.[sort].get(name);
  }

  entryFor(_database: string, name: string, object: CatalogObject): Entry {
    return entryOf(name, object);
  }

  apply(change: Change): void {
    const database = this.database(change.database);
    if (change.kind === 'drop database') this.contents.delete(change.database);
    if (change.kind !== 'object') return;
    const { removed, added } = change;
    if (removed !== undefined) database[sortOf(removed.kind)].delete(removed.name);
    if (added !== undefined) database[sortOf(added.kind)].set(added.name, added);
  }

  private database(name: string): Database {
    const database = this.contents.get(name) ?? { relation: new Map(), function: new Map() };
    this.contents.set(name, database);
    return database;
  }
}
