import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { defineConnector, defineFormat } from 'weir';

/** A source that goes on from its position, so that a restored job neither repeats nor skips a number. */
export const squares = defineConnector({
  name: 'squares',
  options: { last: { help: 'The last number.', default: '10' } },
  source: {
    bounded: true,
    *read({ options }, position = '0') {
      for (let n = Number(position) + 1; n <= Number(options.last); n++) {
        yield { changes: [{ row: { n, square: n * n } }], position: String(n) };
      }
    },
  },
});

/** A sink that stores each batch with its marker, in one line. That is all that exactly-once delivery needs. */
export const journal = defineConnector({
  name: 'journal',
  options: { path: { help: 'The file to append to.' } },
  sink: {
    accepts: 'retract',
    open: ({ options: { path } }) => ({
      write(changes, marker) {
        appendFileSync(path, `${JSON.stringify({ changes, ...marker })}\n`, { flush: true });
      },
      lastBatch(lineage) {
        const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
        const markers = lines.map((line) => JSON.parse(line) as { lineage?: string; batch: number });
        return markers.findLast((marker) => marker.lineage === lineage)?.batch ?? 0;
      },
    }),
  },
});

/** `n=1&square=1`, as web forms are sent. */
export const form = defineFormat({
  name: 'form',
  decode: (message) => [Object.fromEntries(new URLSearchParams(message.toString()))],
  encode: (row) =>
    String(new URLSearchParams(Object.entries(row).map(([name, value]) => [name, String(value)]))),
});
