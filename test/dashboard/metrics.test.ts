import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { METRICS } from '../../src/dashboard/prometheus.ts';
import { isOnPath } from '../services/service.ts';
import { Rig } from '../state/support.ts';
import { watchedRig } from './support.ts';

const HAS_PROMTOOL = process.env.CI === 'true' || isOnPath('promtool');

const WINDOWS = `
  SET 'pipeline.name' = 'a "b" \\ é\nc';
  CREATE TABLE e (k STRING, v INT, rt AS TO_TIMESTAMP_LTZ(v, 0), WATERMARK FOR rt AS rt);
  SELECT k, COUNT(*) FROM e WHERE k <> 'a literal' GROUP BY k, TUMBLE(rt, INTERVAL '10' SECOND)`;

async function scrape() {
  const rig = new Rig();
  const { client } = await watchedRig(WINDOWS, { 'execution.checkpointing.dir': rig.work.folder }, {}, rig);
  await rig.feed(['a row', 901], ['a row', 910], ['a row', 1]);
  await client.send('/metrics');
  rig.pass(6000);
  return (await client.send('/metrics')).text;
}

test('/metrics gives the figures, and neither rows nor literals', async () => {
  const text = await scrape();
  expect(text).toContain(String.raw`{job_name="a \"b\" \\ é\nc",job_id="`);
  expect(text.replace(/job_name=.*?job_id="\w+",?/g, '').split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE weir_rows_read_total counter',
      'weir_rows_read_total{} 3',
      'weir_rows_late_total{} 1',
      'weir_event_time_lag_seconds{} 96',
      'weir_checkpoints_total{} 1',
      'weir_operator_watermark_seconds{operator="1",clause="FROM",table="e"} 910',
      expect.stringMatching(/^weir_operator_state_entries\{operator="\d+",clause="GROUP BY"\} 1$/),
      expect.stringMatching(/^weir_diagnosis\{kind="next-window",severity="info",operator="\d+"\} 1$/),
    ]),
  );
  expect(text).not.toMatch(/a row|a literal/);
});

test.skipIf(!HAS_PROMTOOL)('promtool accepts /metrics', async () => {
  const check = (input: string) => spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
  const text = await scrape();
  const { error, status, stderr } = check(text);
  expect([error, status, stderr]).toEqual([undefined, 0, '']);
  expect(check(text.replaceAll('_seconds', '_minutes')).stderr).toContain('use base unit');
});

test('the manual lists every metric', () => {
  const listed = Array.from(
    readFileSync('docs/dashboard.md', 'utf8').matchAll(/`(weir_\w+)`/g),
    ([, name]) => name,
  );
  expect(new Set(listed)).toEqual(new Set(METRICS.map(({ name }) => name)));
});
