import { unknownName } from '../core/suggest.ts';

const DEFAULT_CATALOG = 'default_catalog';
const DEFAULT_DATABASE = 'default_database';

/** The object's own name in `[catalog.][database.]name`. */
export function localName(path: readonly string[]): string {
  const [name, database = DEFAULT_DATABASE, ...catalog] = path.toReversed();
  if (catalog.length > 0 && catalog.join() !== DEFAULT_CATALOG) {
    throw unknownName('catalog', catalog.toReversed().join('.'), [DEFAULT_CATALOG]);
  }
  if (database !== DEFAULT_DATABASE) throw unknownName('database', database, [DEFAULT_DATABASE]);
  return name;
}
