import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startWeir, Workspace } from '../support/cli.ts';

const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** The fenced blocks of a page. A first line such as `// udf.ts` or `# counts.sqltest` makes a block a file. */
function blocksOf(page: string) {
  return Array.from(
    readFileSync(page, 'utf8').matchAll(/^```(\w+)\n([^]*?)^```$/gm),
    ([, language, text]) => ({
      language,
      text,
      file: /^(?:\/\/|#|--) (\S+\.\w+)\n/.exec(text)?.[1],
    }),
  );
}

/** Servers are tested with their connectors; here a script that needs one is only checked. */
const needsServer = (sql: string) => /'(connector|type)' = '(jdbc|kafka|upsert-kafka|socket)'/.test(sql);

test.each(PAGES)('the examples of %s run, and print the `text` block that follows them', async (page) => {
  const work = new Workspace();
  cpSync('examples', work.path('examples'), { recursive: true });
  const blocks = blocksOf(page);
  for (const [index, { language, text, file }] of blocks.entries()) {
    if (file !== undefined) work.write(file, text);
    const isScript = language === 'sql';
    if (!isScript && language !== 'sqltest') continue;

    const args = isScript ? [needsServer(text) ? 'check' : 'run', '-e', text] : ['test', file!];
    const { status, stdout, stderr } = await startWeir(args, work.folder, { MYSQL_PASSWORD: 'x' }).ended;
    expect(status, `${text}\n${stderr}`).toBe(0);
    if (blocks[index + 1]?.language === 'text') expect(stdout).toBe(blocks[index + 1].text);
  }
});

test('`npm start` prints the sensor results', async () => {
  const [, , ...args] = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start.split(' ');
  const { stdout } = await startWeir(args).ended;
  expect(stdout).toContain('| sensor_1  |        5 |   32.92 |');
  expect(stdout).toContain('| sensor_10 | 2019-01-17 09:43:30.000 |      100.6 |');
});
