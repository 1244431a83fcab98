import { WeirError } from '../core/errors.ts';
import { text } from '../core/option-types.ts';
import type { Option, Options } from '../core/options.ts';
import { unknownName } from '../core/suggest.ts';
import { blackhole } from './blackhole/index.ts';
import type { Connector } from './connector.ts';
import { datagen } from './datagen/index.ts';
import { filesystem } from './filesystem/index.ts';
import { formatOf } from './formats/index.ts';
import { jdbc } from './jdbc/index.ts';
import { print } from './print/index.ts';

export const CONNECTORS: readonly Connector[] = [filesystem, jdbc, datagen, print, blackhole];

export const CONNECTOR_OPTION: Option<string> = {
  key: 'connector',
  type: text,
  help: 'Where the rows of the table are.',
};

/** The connector that a table's options name, once all of them have been checked against it. */
export function connectorFor(options: Options): Connector {
  const names = CONNECTORS.map(({ name }) => name);
  const entry = options.entry(CONNECTOR_OPTION);
  if (entry === undefined) {
    throw new WeirError('OPTION', "the option 'connector' is missing", {
      help: `add WITH ('connector' = '…'), naming one of ${names.join(', ')}`,
    });
  }
  const connector = CONNECTORS.find(({ name }) => name === entry.value);
  if (connector === undefined) throw unknownName('connector', entry.value, names, { span: entry.valueSpan });

  const ofFormats = (connector.formatOptions ?? []).flatMap((option) => formatOf(options, option).options);
  options.validate(
    [CONNECTOR_OPTION, ...connector.options, ...ofFormats],
    `the '${connector.name}' connector`,
  );
  return connector;
}
