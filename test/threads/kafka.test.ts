import { expect, test } from 'vitest';
import { Workspace } from '../support/cli.ts';
import { HAS_KAFKA, scratchKafka, WHOLE } from '../support/kafka.ts';

test.runIf(HAS_KAFKA)(
  "a topic's partitions are decoded on several threads, and none makes another's rows late",
  async () => {
    const kafka = await scratchKafka();
    const topic = await kafka.topic(3);
    const seconds = Array.from({ length: 9000 }, (_, n) =>
      JSON.stringify({ k: n % 5, s: Math.floor(n / 10) }),
    );
    for (const partition of [0, 1, 2]) {
      for (let start = 0; start < seconds.length; start += 1000)
        await kafka.send(topic, ...seconds.slice(start, start + 1000).map((value) => ({ value, partition })));
    }
    const columns =
      "k INT, s BIGINT, p INT METADATA FROM 'partition', rt AS TO_TIMESTAMP_LTZ(s, 0), WATERMARK FOR rt AS rt";
    const { stdout, stderr } = await new Workspace().sql(
      `${kafka.table('t', columns, { topic, ...WHOLE })}
     SELECT n, partitions, COUNT(*) AS windows
     FROM (SELECT COUNT(*) AS n, SUM(p) AS partitions FROM t GROUP BY k, TUMBLE(rt, INTERVAL '10' SECOND))
     GROUP BY n, partitions`,
      ...['-p', '2', '-D', 'execution.checkpointing.interval=50 ms'],
    );
    expect(stderr).toContain('27,000 rows read, 1 written, 0 late');
    expect(stdout).toBe('n,partitions,windows\n60,60,450\n');
  },
);
