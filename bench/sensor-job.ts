import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { seededRandom } from '../test/support/random.ts';

const FIRST_SECOND = 1_547_718_000;

/** Lines like `sensor_1,1547718199,35.8`. By default each sensor reports once a second. */
export function writeReadings(
  path: string,
  rows: number,
  { sensors = 1000, rowsPerSecond = 1000, quote = '' } = {},
): void {
  const random = seededRandom(1);
  writeFileSync(path, '');
  for (let start = 0; start < rows; start += 100_000) {
    let text = '';
    for (let row = start; row < Math.min(rows, start + 100_000); row++) {
      const second = FIRST_SECOND + Math.floor(row / rowsPerSecond);
      const fields = [`sensor_${row % sensors}`, second, (random() * 60 - 10).toFixed(1)];
      text += `${quote}${fields.join(`${quote},${quote}`)}${quote}\n`;
    }
    appendFileSync(path, text);
  }
}

export function readingsTable(input: string): string {
  return `
    SET 'table.local-time-zone' = 'UTC';
    CREATE TABLE readings (
      id STRING, ts BIGINT, temperature DOUBLE,
      rt AS TO_TIMESTAMP_LTZ(ts, 0),
      WATERMARK FOR rt AS rt - INTERVAL '1' SECOND
    ) WITH ('connector' = 'filesystem', 'path' = '${input}', 'format' = 'csv');`;
}

export function weirScript(input: string, output: string, temperature = 'temperature'): string {
  return `${readingsTable(input)}
    CREATE TABLE averages (id STRING, window_end TIMESTAMP(3), temperature DOUBLE)
    WITH ('connector' = 'filesystem', 'path' = '${output}', 'format' = 'csv');
    INSERT OVERWRITE averages
    SELECT id, window_end, AVG(${temperature})
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(rt), INTERVAL '10' SECOND))
    WHERE temperature > 0
    GROUP BY id, window_start, window_end;`;
}

export function duckdbStatement(input: string, output: string): string {
  return `COPY (
    SELECT id, make_timestamp((second + 10) * 1000000), temperature FROM (
      SELECT id, ts - ts % 10 AS second, AVG(temperature) AS temperature
      FROM read_csv('${input}', auto_detect = false, header = false,
                    columns = {id: 'VARCHAR', ts: 'BIGINT', temperature: 'DOUBLE'})
      WHERE temperature > 0
      GROUP BY ALL)
  ) TO '${output}' (HEADER false)`;
}

/** Throws unless two outputs have the same rows. The engines sum differently, so averages may differ in the last digits. */
export function checkSameAverages(first: string, second: string): number {
  const [ours, theirs] = [first, second].map((path) =>
    readFileSync(path, 'utf8').trimEnd().split('\n').sort(),
  );
  if (ours.length !== theirs.length) throw new Error(`${ours.length} rows against ${theirs.length}`);
  ours.forEach((line, index) => {
    const [a, b] = [line.split(','), theirs[index].split(',')];
    const isSame = a[0] === b[0] && a[1] === b[1] && Math.abs(Number(a[2]) - Number(b[2])) < 1e-9;
    if (!isSame) throw new Error(`the results differ: ${line} against ${theirs[index]}`);
  });
  return ours.length;
}
