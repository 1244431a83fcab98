import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type Benchmark, ENVIRONMENT, median, WEIR } from './measure.ts';

/** Milliseconds from the start of a command to some text on its terminal, which util-linux's `script` provides. */
async function timeUntil(command: string, text: string): Promise<number> {
  const env = { ...ENVIRONMENT, SHELL: '/bin/sh', NODE: process.execPath, WEIR };
  const child = spawn('script', ['-qfc', `echo started; ${command}`, '/dev/null'], { env });
  let [output, start, end] = ['', NaN, NaN];
  child.stdout.on('data', (chunk) => {
    output += chunk;
    if (Number.isNaN(start) && output.includes('started')) start = performance.now();
    if (!Number.isNaN(end) || !output.includes(text)) return;
    end = performance.now();
    // `script` can wait for ever if its input ends just as its command does.
    child.kill('SIGKILL');
  });
  child.stdin.on('error', () => undefined);
  await once(child, 'close');
  if (Number.isNaN(end)) throw new Error(`${command} printed:\n${output}`);
  return end - start;
}

/** How long the shell takes to show its prompt, beside how long Node takes to do nothing. */
export const prompt: Benchmark = {
  options: { rounds: { type: 'string', default: '31' } },
  async run({ rounds }, log) {
    const times = { node: [] as number[], prompt: [] as number[] };
    for (let round = 0; round < Number(rounds); round++) {
      times.node.push(await timeUntil('"$NODE" -e 0; echo ended', 'ended'));
      times.prompt.push(await timeUntil('"$NODE" "$WEIR"', 'weir>'));
    }
    const [nodeMillis, promptMillis] = [median(times.node), median(times.prompt)];
    log(`  node -e 0   ${nodeMillis.toFixed(0)} ms`);
    log(`  the prompt  ${promptMillis.toFixed(0)} ms, ${(promptMillis / nodeMillis).toFixed(2)}×`);
    return { nodeMillis, promptMillis };
  },
};
