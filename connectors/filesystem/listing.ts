import { readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';

/** The data files in a folder and below it, in the order of their names. Names that start with `.` or `_` are hidden. */
export function dataFiles(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => !/^[._]/.test(name));
  return names.sort().flatMap((name) => {
    const path = join(folder, name);
    return statSync(path).isDirectory() ? dataFiles(path) : path;
  });
}

/** A path as messages show it: from the working directory, if it lies there. */
export function shownPath(path: string): string {
  const fromHere = relative('.', path);
  return fromHere === '' || fromHere.startsWith('..') || isAbsolute(fromHere) ? path : fromHere;
}
