import { mkdirSync } from 'node:fs';
import { writeNexmark } from './generator.ts';

const [folder, events] = process.argv.slice(2);
if (!/^\d+$/.test(events ?? '')) throw new Error('usage: tsx bench/nexmark/generate.ts <folder> <events>');
mkdirSync(folder, { recursive: true });
writeNexmark(folder, { events: Number(events) });
