import type { ConnectorTable } from '../connector.ts';
import type { Host } from '../host.ts';
import { FAILURES_BEFORE_NOTICE, pauseAfter } from '../network.ts';
import { databaseError, isConflict, isOutage, type Link, link } from './connection.ts';
import { JDBC_OPTIONS } from './options.ts';
import type { Server } from './url.ts';

/** A connection that is made again when it is lost. */
export class Database {
  readonly server: Server;
  private readonly patience: number;
  private readonly host: Host;
  private current: Link | undefined;
  private abandon: ((error: Error) => void) | undefined;
  private isClosed = false;

  private constructor(server: Server, first: Link, patience: number, host: Host) {
    this.server = server;
    this.current = first;
    this.patience = patience;
    this.host = host;
  }

  /** The first connection is tried only once, so that a wrong address or password is reported at once. */
  static async open(server: Server, { name, options }: ConnectorTable, host: Host): Promise<Database> {
    const first = await link(server).catch((error: unknown) => {
      const help = `check the server, and 'url', 'username' and 'password' of \`${name}\``;
      throw databaseError('connect to', server, error, help);
    });
    return new Database(server, first, options.get(JDBC_OPTIONS.patience), host);
  }

  /** Runs the checks that come before any row, and closes if one fails. `action` completes "cannot … MySQL". */
  async check<T>(action: string, work: (link: Link) => Promise<T>): Promise<T> {
    try {
      return await this.run(action, 0, work);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /**
   * Repeats `work` from its start after a conflict, up to `retries` times, and after a lost connection
   * for as long as the table's patience lasts. A transaction that it leaves open by failing is rolled back.
   */
  async run<T>(action: string, retries: number, work: (link: Link) => Promise<T>): Promise<T> {
    let conflicts = 0;
    let deadline = Infinity;
    for (let failures = 1; ; failures++) {
      try {
        return await this.attempt(work);
      } catch (error) {
        this.drop();
        const now = this.host.clock.now();
        if (isOutage(error)) deadline = Math.min(deadline, now + this.patience);
        const mayRetry = isOutage(error) ? now <= deadline : isConflict(error) && conflicts++ < retries;
        const failure = databaseError(action, this.server, error);
        if (!mayRetry || this.isClosed) throw failure;
        if (failures === FAILURES_BEFORE_NOTICE) this.host.notice(`${failure.message}; trying again`);
        await pauseAfter(failures, this.host.clock);
      }
    }
  }

  /** Gives up any work that is under way. */
  async close(): Promise<void> {
    this.isClosed = true;
    if (this.abandon === undefined) await this.current?.connection.end().catch(() => undefined);
    this.abandon?.(new Error('the job has ended'));
    this.drop();
  }

  private async attempt<T>(work: (link: Link) => Promise<T>): Promise<T> {
    if (!this.isClosed) this.current ??= await link(this.server);
    const { current } = this;
    if (this.isClosed || current === undefined) throw new Error('the job has ended');
    // The driver never answers a statement whose connection was destroyed.
    return new Promise<T>((resolve, reject) => {
      this.abandon = reject;
      work(current).then(resolve, reject);
    }).finally(() => (this.abandon = undefined));
  }

  private drop(): void {
    this.current?.connection.destroy();
    this.current = undefined;
  }
}
