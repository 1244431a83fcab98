import { duration, flag, text, wholeNumber } from '../../core/option-types.ts';
import type { Option } from '../../core/options.ts';

export const JDBC_OPTIONS = {
  url: { key: 'url', type: text, help: 'Such as `jdbc:mysql://localhost:3306/shop`.' },
  tableName: { key: 'table-name', type: text, help: 'The table in the database.' },
  username: { key: 'username', type: text, help: 'The user, unless the URL names one.' },
  password: {
    key: 'password',
    type: text,
    help: "The user's password. `${env:NAME}` keeps it out of the script.",
  },
  driver: { key: 'driver', type: text, help: "Accepted for Flink's sake; Weir has its own driver." },
  maxRows: {
    key: 'sink.buffer-flush.max-rows',
    type: wholeNumber(0),
    default: '100',
    help: 'Changes are written, at the end of a chunk of input, once this many have gathered. 0 turns that off.',
  },
  flushInterval: {
    key: 'sink.buffer-flush.interval',
    type: duration,
    default: '1 s',
    help: 'Changes are written after this long at the latest. 0 turns that off.',
  },
  maxRetries: {
    key: 'sink.max-retries',
    type: wholeNumber(0),
    default: '3',
    help: 'How often a write is repeated after a deadlock or a lost connection.',
  },
  autoCreate: {
    key: 'sink.auto-create-table',
    type: flag,
    default: 'false',
    help: 'Creates the table if it is missing.',
  },
} as const satisfies Record<string, Option>;
