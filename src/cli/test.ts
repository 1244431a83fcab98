import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import { printable } from '../../core/printable.ts';
import { parseCases, type Section, withSections } from '../testing/case-file.ts';
import { describeMismatch, runCase } from '../testing/runner.ts';
import { EXIT_DONE, EXIT_FAILED, reportFailure } from './exit.ts';

const EXTENSION = '.sqltest';

export async function runTests(paths: readonly string[], update: boolean): Promise<number> {
  const tally = { passed: 0, failed: 0 };
  for (const file of paths.flatMap(testFiles)) {
    const source = { name: file, text: readFileSync(file, 'utf8'), folder: dirname(file) };
    const updates = new Map<Section, readonly string[]>();
    for (const sqlCase of parseCases(source)) {
      const problems: string[] = [];
      try {
        for (const mismatch of (await runCase(sqlCase)).mismatches) {
          if (update && !mismatch.afterRestores) updates.set(mismatch.section, mismatch.actual);
          else problems.push(describeMismatch(mismatch));
        }
      } catch (error) {
        reportFailure(error, EXIT_FAILED);
        problems.push('it ended with the error above');
      }
      tally[problems.length === 0 ? 'passed' : 'failed']++;
      if (problems.length > 0)
        process.stderr.write(`FAILED ${printable(sqlCase.title)}\n${problems.join('\n')}\n\n`);
    }
    if (updates.size > 0) writeFileSync(file, withSections(source, updates));
  }
  process.stdout.write(`${tally.passed} passed, ${tally.failed} failed\n`);
  return tally.failed === 0 ? EXIT_DONE : EXIT_FAILED;
}

function testFiles(path: string): string[] {
  let names: string[];
  try {
    if (!statSync(path).isDirectory()) return [path];
    names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  } catch (error) {
    throw fileError('INVALID', `read ${path}`, error);
  }
  const files = names.filter((name) => name.endsWith(EXTENSION) && !name.includes('node_modules'));
  if (files.length === 0) throw new WeirError('INVALID', `${path} holds no ${EXTENSION} file`);
  return files.sort().map((name) => join(path, name));
}
