import { INSERTS_ONLY } from '../../core/changes.ts';
import { at } from '../../core/errors.ts';
import { localPath } from '../../core/files.ts';
import { text } from '../../core/option-types.ts';
import type { Option } from '../../core/options.ts';
import type { Connector, ConnectorTable } from '../connector.ts';
import type { Format } from '../formats/format.ts';
import { FORMAT_OPTION, formatOf } from '../formats/index.ts';

const PATH: Option<string> = {
  key: 'path',
  type: text,
  help: 'A file or a folder, relative to the working directory.',
};

export const filesystem: Connector = {
  name: 'filesystem',
  help: 'Reads a file or a folder of files, and writes either exactly once.',
  options: [PATH, FORMAT_OPTION],
  formatOptions: [FORMAT_OPTION],
  source(table) {
    const { path, format } = locate(table);
    return {
      bounded: true,
      changes: INSERTS_ONLY,
      async open(context) {
        const { openFiles } = await import('./source.ts');
        return openFiles(path, await format.decoder(table, context.projection), context);
      },
    };
  },
  sink(table, { overwrite }) {
    const { path, format } = locate(table);
    return {
      accepts: 'append',
      canOverwrite: true,
      async open({ restored }) {
        const { FileSink } = await import('./sink.ts');
        return FileSink.open(
          { path, overwrite, extensions: format.extensions },
          await format.encoder(table),
          restored,
        );
      },
    };
  },
};

function locate(table: ConnectorTable): { path: string; format: Format } {
  const { options } = table;
  const format = formatOf(options);
  format.check(table);
  if (options.require(PATH) === '') throw options.invalid(PATH, "'path' is empty");
  return { path: at(options.entry(PATH)?.valueSpan, () => localPath(options.require(PATH))), format };
}
