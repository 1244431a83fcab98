import { text } from '../../core/option-types.ts';
import type { Option, Options } from '../../core/options.ts';
import { unknownName } from '../../core/suggest.ts';
import { csv } from './csv/index.ts';
import type { Format } from './format.ts';

export const FORMATS: readonly Format[] = [csv];

export const FORMAT_OPTION: Option<string> = {
  key: 'format',
  type: text,
  help: "How rows are written, such as 'csv'.",
};

export function formatOf(options: Options, option: Option<string> = FORMAT_OPTION): Format {
  const name = options.require(option);
  const format = FORMATS.find((candidate) => candidate.name === name);
  if (format !== undefined) return format;
  throw unknownName(
    'format',
    name,
    FORMATS.map((known) => known.name),
    { span: options.entry(option)?.valueSpan },
  );
}
