import { type IncomingHttpHeaders, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { type DashboardOptions, DashboardServer } from '../../src/dashboard/server.ts';
import { Rig, until } from '../state/support.ts';
import type { Running } from '../support/cli.ts';

interface Call {
  readonly method?: string;
  readonly headers?: Record<string, string>;
  readonly body?: string;
}

interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

/** Calls a dashboard by its printed address. Unlike fetch, it can send any Host. */
export class Client {
  readonly url: URL;
  readonly token: string;

  constructor(url: string) {
    this.url = new URL(url);
    this.token = this.url.searchParams.get('token')!;
  }

  /** Without the token. */
  send(path: string, { method, headers, body }: Call = {}): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const options = { host: '127.0.0.1', port: this.url.port, path, method, headers, agent: false };
      request(options, async (response) =>
        resolve({ status: response.statusCode!, headers: response.headers, text: await text(response) }),
      )
        .on('error', reject)
        .end(body);
    });
  }

  async call(path: string, call: Call = {}) {
    const headers = { authorization: `Bearer ${this.token}`, ...call.headers };
    const answer = await this.send(path, { ...call, headers });
    return { status: answer.status, ...JSON.parse(answer.text) };
  }

  post(path: string, body: unknown = {}) {
    return this.call(path, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });
  }
}

/** A job of a rig, with a dashboard. */
export async function watchedRig(
  query: string,
  settings = {},
  options: DashboardOptions = {},
  rig = new Rig(),
) {
  const server = await DashboardServer.start(options);
  onTestFinished(() => server.close());
  const job = await rig.plan(query, settings);
  server.add(job);
  job.run().catch(() => undefined);
  await until(() => job.snapshot()?.operators['1'].source?.lastSplit);
  return { rig, job, server, client: new Client(server.url) };
}

export function printedAddress({ output }: Running): Promise<string> {
  return vi.waitUntil(() => /^dashboard: (\S+)\n/m.exec(output.stderr)?.[1], { timeout: 60_000 });
}
