import { describe, expect, test } from 'vitest';
import { describeMismatch } from '../../src/testing/mismatch.ts';
import { runCase } from '../../src/testing/runner.ts';
import { CASE_FILES } from '../support/cases.ts';

describe.each(CASE_FILES)('$name', ({ cases }) => {
  for (const sqlCase of cases) {
    test(sqlCase.title, async () => {
      const { mismatches } = await runCase(sqlCase);
      expect(mismatches.map(describeMismatch).join('\n')).toBe('');
    });
  }
});
