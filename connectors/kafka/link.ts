import { connect, isIP, type Socket } from 'node:net';
import type { ISocketFactory, KafkaConfig } from 'kafkajs';
import { CONNECT_TIMEOUT } from '../network.ts';
import { clusterOf, type FullCluster, kafkajs } from './driver.ts';

const KEEP_ALIVE_DELAY = 60_000;

export interface LinkSettings extends Pick<KafkaConfig, 'ssl' | 'sasl' | 'clientId' | 'requestTimeout'> {
  readonly servers: readonly string[];
  readonly createsTopics: boolean;
}

/** Connections to a cluster that can be cut at once, whatever is under way on them. Nothing is retried here. */
export class Link {
  readonly cluster: FullCluster;
  private readonly sockets = new Set<Socket>();
  private readonly waiters = new Set<(error: Error) => void>();
  private failure: Error | undefined;

  private constructor(server: string, settings: LinkSettings) {
    const config: KafkaConfig = {
      ...settings,
      brokers: [server],
      connectionTimeout: CONNECT_TIMEOUT,
      retry: { retries: 0 },
      logLevel: kafkajs.logLevel.NOTHING,
      socketFactory: (request) => this.openSocket(request),
    };
    this.cluster = clusterOf(config, settings.createsTopics);
  }

  /** Tries all the servers at once, and keeps the first that answers. */
  static async open(settings: LinkSettings): Promise<Link> {
    const links = settings.servers.map((server) => new Link(server, settings));
    const timeout = setTimeout(
      () => links.forEach((link) => link.cut('it did not answer in time')),
      CONNECT_TIMEOUT,
    );
    let first: Link | undefined;
    try {
      first = await Promise.any(links.map((link) => link.race(link.cluster.connect()).then(() => link)));
      return first;
    } catch (error) {
      throw error instanceof AggregateError ? error.errors[0] : error;
    } finally {
      clearTimeout(timeout);
      for (const link of links) if (link !== first) link.cut();
    }
  }

  get isCut(): boolean {
    return this.failure !== undefined;
  }

  /** Settles as `work` does, or fails as soon as the link is cut. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) reject(this.failure);
      this.waiters.add(reject);
      void work.then(resolve, reject).finally(() => this.waiters.delete(reject));
    });
  }

  cut(reason = 'the connection was closed'): void {
    this.failure ??= new Error(reason);
    for (const reject of this.waiters) reject(this.failure);
    // An error makes kafkajs give up its requests and their timers.
    for (const socket of this.sockets) socket.destroy(this.failure);
  }

  private openSocket({ host, port, ssl, onConnect }: Parameters<ISocketFactory>[0]): Socket {
    const socket = ssl
      ? process
          .getBuiltinModule('node:tls')
          .connect({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    this.sockets.add(socket);
    socket.on('close', () => this.sockets.delete(socket));
    if (this.failure !== undefined) socket.destroy(this.failure);
    return socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_DELAY);
  }
}
