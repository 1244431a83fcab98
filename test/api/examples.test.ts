import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Workspace } from '../support/cli.ts';
import { runProgram } from '../support/program.ts';

const OUTPUTS: Record<string, string[]> = {
  'scalar-function.ts': ['+I[sensor_1, 1262115052]', '+I[sensor_6, 1262115057]'],
  'table-function.ts': [
    '+I[sensor_1, sensor, 6]',
    '+I[sensor_1, 1, 1]',
    '+I[sensor_6, sensor, 6]',
    '+I[sensor_6, 6, 1]',
  ],
  'aggregate-function.ts': [
    'average> (true,+I[sensor_1, 35.5])',
    'average> (true,+I[sensor_6, 15.0])',
    'average> (false,-U[sensor_1, 35.5])',
    'average> (true,+U[sensor_1, 36.0])',
    'average> (false,-U[sensor_1, 36.0])',
    'average> (true,+U[sensor_1, 35.0])',
    'average> (false,-U[sensor_6, 15.0])',
    'average> (true,+U[sensor_6, 15.5])',
    'average> (false,-U[sensor_1, 35.0])',
    'average> (true,+U[sensor_1, 35.5])',
  ],
  'table-aggregate-function.ts': ['sensor_6 1 16', 'sensor_6 2 15', 'sensor_1 1 37', 'sensor_1 2 36.5'],
  'tumbling-window.ts': [
    '+I[sensor_1, 2024-01-01T10:10, 35.0]',
    '+I[sensor_6, 2024-01-01T10:10, 15.0]',
    '+I[sensor_6, 2024-01-01T10:20, 16.0]',
    '+I[sensor_1, 2024-01-01T10:30, 37.0]',
  ],
  'sliding-window.ts': [
    '+I[sensor_1, 2024-01-01T10:05, 36.5]',
    '+I[sensor_6, 2024-01-01T10:05, 15.0]',
    '+I[sensor_1, 2024-01-01T10:10, 36.5]',
    '+I[sensor_6, 2024-01-01T10:10, 15.0]',
    '+I[sensor_1, 2024-01-01T10:15, 33.0]',
    '+I[sensor_6, 2024-01-01T10:15, 16.0]',
    '+I[sensor_6, 2024-01-01T10:20, 16.0]',
    '+I[sensor_1, 2024-01-01T10:25, 37.0]',
    '+I[sensor_1, 2024-01-01T10:30, 37.0]',
  ],
  'session-window.ts': [
    '+I[sensor_6, 2024-01-01T10:02, 2024-01-01T10:07, 1]',
    '+I[sensor_1, 2024-01-01T10:01, 2024-01-01T10:12, 3]',
    '+I[sensor_6, 2024-01-01T10:12, 2024-01-01T10:17, 1]',
    '+I[sensor_1, 2024-01-01T10:21, 2024-01-01T10:26, 1]',
  ],
  'over-window.ts': [
    '+I[sensor_1, 35.5, 35.5]',
    '+I[sensor_6, 15.0, 15.0]',
    '+I[sensor_1, 36.5, 36.0]',
    '+I[sensor_1, 33.0, 34.75]',
    '+I[sensor_6, 16.0, 15.5]',
    '+I[sensor_1, 37.0, 35.0]',
  ],
  'count-window.ts': ['+I[sensor_1, 36.0]', '+I[sensor_6, 15.5]', '+I[sensor_1, 35.0]'],
};

const PROGRAMS = readdirSync('examples/library').filter((name) => name !== 'readings.ts');

test.each(PROGRAMS)('examples/library/%s', async (name) => {
  expect(await runProgram(`examples/library/${name}`)).toBe(`${OUTPUTS[name].join('\n')}\n`);
});

test.each(['docs/table-api.md', 'docs/datastream.md'])(
  'the programs of %s, run as one, print its `text` blocks',
  async (path) => {
    const page = readFileSync(path, 'utf8');
    const blocks = (language: string) =>
      Array.from(
        page.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\`$`, 'gm')),
        ([, text]) => text,
      ).join('');
    const work = new Workspace({ 'page.ts': blocks('ts') });
    expect(await runProgram(work.path('page.ts'))).toBe(blocks('text'));
  },
);
