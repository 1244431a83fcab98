import { expect, test } from 'vitest';
import { functionsPage, optionsPage } from './reference.ts';

test('the reference pages match the declarations', async () => {
  await expect(functionsPage()).toMatchFileSnapshot('../../docs/functions.md');
  await expect(optionsPage()).toMatchFileSnapshot('../../docs/options.md');
});
