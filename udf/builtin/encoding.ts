import { crypto } from '../../core/crypto.ts';
import { char, STRING } from '../../core/types.ts';
import type { ScalarDefinition } from '../definition.ts';
import { scalar, takes, TEXT } from './declare.ts';

function hash(name: string, digits: number): ScalarDefinition {
  const evaluate = (text: string): string => crypto().createHash(name).update(text).digest('hex');
  return scalar(
    `${name}(text)`,
    `The hash, as ${digits} hexadecimal digits.`,
    takes([TEXT], char(digits), evaluate),
  );
}

export const encoding = [
  hash('MD5', 32),
  hash('SHA1', 40),
  hash('SHA224', 56),
  hash('SHA256', 64),
  hash('SHA384', 96),
  hash('SHA512', 128),
  scalar(
    'TO_BASE64(text)',
    'Encodes text in Base64.',
    takes([TEXT], STRING, (text: string) => Buffer.from(text).toString('base64')),
  ),
  scalar(
    'FROM_BASE64(text)',
    'Decodes Base64 into text.',
    takes([TEXT], STRING, (text: string) => Buffer.from(text, 'base64').toString()),
  ),
  scalar(
    'UUID()',
    'A random UUID.',
    takes([], char(36), () => crypto().randomUUID(), { volatile: true }),
  ),
];
