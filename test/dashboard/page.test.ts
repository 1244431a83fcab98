import { existsSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, launchChromium } from '../support/chromium.ts';
import { Workspace } from '../support/cli.ts';
import { printedAddress } from './support.ts';

const HAS_CHROMIUM = process.env.CI === 'true' || CHROMIUM !== undefined;
const PATIENCE = { timeout: 30_000 };

const MARKUP = '<script>document.title=1</script><img src=x onerror=document.title=2>';
const SCRIPT = `
  SET 'pipeline.name' = '<i>words</i>';
  CREATE TABLE t (word STRING, n INT) WITH ('connector' = 'stdin', 'format' = 'json', 'json.ignore-parse-errors' = 'true');
  SELECT word AS \`<u>\`, SUM(n) AS total FROM t WHERE word <> '<s>' GROUP BY word`;

test.skipIf(!HAS_CHROMIUM)(
  'in Chromium, the page follows a job, takes a savepoint and stops it',
  async () => {
    const work = new Workspace({ file: '' });
    const running = work.start('run', '-e', SCRIPT, '--ui');
    const send = (...rows: object[]) =>
      running.child.stdin.write(rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const [errors, requests]: string[][] = [[], []];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => /Content Security/.test(message.text()) && errors.push(message.text()));
    page.on('request', (request) => requests.push(new URL(request.url()).origin));
    const shown = (selector: string) =>
      expect.poll(() => page.locator(selector).first().innerText(), PATIENCE);

    const url = await printedAddress(running);
    expect((await page.goto(url.split('?')[0]))?.status()).toBe(401);
    await page.goto(url);
    await shown('#state').toBe('running');
    await shown('#totals .figure').toBe('0');

    send({ word: '<s>', n: 1 });
    await shown('#totals .figure').toBe('1');
    await shown('#diagnoses').toContain("WHERE word <> '<s>' passes nothing");
    await shown('.operator.warning .sql').toBe("WHERE word <> '<s>'");

    send({ word: MARKUP, n: 2 }, { word: MARKUP, n: 3 });
    running.child.stdin.write('<em>no JSON</em>\n');
    await shown('#totals .figure').toBe('3');
    await shown('#output tbody tr').toBe(`+U\t${MARKUP}\t5`);
    await shown('#rejects').toContain('<em>');
    await shown('.operator:has-text("GROUP BY") dl').toMatch(/rows out\s+3\s+watermark\s+–\s+state\s+1\s/);
    expect(await page.locator('#diagnoses .warning').count()).toBe(0);
    expect(await page.locator('#throughput canvas').count()).toBe(1);
    expect(await page.locator('main script, img, i, u, s, em').count()).toBe(0);
    expect(await page.title()).toBe('<i>words</i> · Weir');

    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);

    await page.click('#savepoint');
    await page.fill('#directory', 'file/below');
    await page.click('#confirm');
    await shown('#command-error').toContain('not a directory');
    await page.fill('#directory', 'saved');
    await page.click('#confirm');
    await shown('#outcome code').toContain(work.path('saved'));
    expect(existsSync(`${await page.innerText('#outcome code')}/_metadata`)).toBe(true);
    await shown('#checkpoints tbody').toContain('savepoint');

    await page.click('#stop');
    await page.click('#confirm');
    await shown('#state').toBe('stopped');
    await shown('#connection').toContain('not connected');
    expect((await running.ended).status).toBe(0);
    expect(await page.isDisabled('#stop')).toBe(true);
    expect(errors).toEqual([]);
    expect(new Set(requests)).toEqual(new Set([new URL(url).origin]));
  },
);
