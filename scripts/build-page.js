// Builds the dashboard's page as one file, dist/dashboard.html, which needs nothing from the network.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const PAGE = 'src/dashboard/page';

export const PAGE_PACKAGES = ['uplot', '@dagrejs/dagre', '@dagrejs/graphlib'];

export async function buildPage() {
  const { outputFiles } = await build({
    entryPoints: [`${PAGE}/main.ts`, `${PAGE}/style.css`],
    outdir: 'dist',
    write: false,
    bundle: true,
    minify: true,
    target: 'es2022',
    legalComments: 'none',
    logLevel: 'warning',
  });
  const [script, style] = ['.js', '.css'].map(
    (kind) => outputFiles.find(({ path }) => path.endsWith(kind)).text,
  );
  const page = readFileSync(`${PAGE}/index.html`, 'utf8')
    .replace('<!-- style -->', () => `<style>${style}</style>`)
    .replace('<!-- script -->', () => `<script>${script}</script>`);
  writeFileSync('dist/dashboard.html', page);
}
