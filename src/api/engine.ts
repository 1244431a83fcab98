import type { Host } from '../../connectors/host.ts';
import { WeirError } from '../../core/errors.ts';
import { SETTINGS } from '../../core/settings.ts';
import { spanOfAll } from '../../core/span.ts';
import { bindInsert } from '../plan/bind/insert.ts';
import type { PlanNode, SinkNode } from '../plan/nodes.ts';
import { isBatch } from '../plan/runtime-mode.ts';
import type { JobPlan } from '../runtime/job.ts';
import { manageJobs } from '../runtime/managed-job.ts';
import { parseWhole } from '../sql/parser.ts';
import type * as syntax from '../sql/syntax.ts';
import { JobHandle, type RunOptions } from './job-handle.ts';
import { reporting } from './library-errors.ts';
import { explainJob } from './script.ts';
import { Session } from './session.ts';

/** The key under which the library's objects show each other their insides. */
export const INTERNAL: unique symbol = Symbol('weir.internal');

/** What an environment shares with its tables and streams: the session, and the sinks that wait for `execute`. */
export class Engine {
  readonly session: Session;
  private readonly functionNames = new Map<unknown, string>();
  private waiting: SinkNode[] = [];

  constructor(host: Host) {
    this.session = new Session(host);
  }

  get isBatch(): boolean {
    return isBatch(this.session.context.settings);
  }

  set(key: string, value: string | number | boolean): void {
    reporting(() => this.session.set({ key, value: String(value) }));
  }

  register(name: string, udf: unknown): void {
    this.session.functions.register(name, udf, () => undefined);
  }

  /** The name by which plans know a function that an expression holds itself. */
  nameOf(udf: object): string {
    const known = this.functionNames.get(udf);
    if (known !== undefined) return known;
    const { name: className } = typeof udf === 'function' ? udf : udf.constructor;
    const name = `${className === 'Object' ? 'udf' : className}$${this.functionNames.size + 1}`;
    this.register(name, udf);
    this.functionNames.set(udf, name);
    return name;
  }

  /** `INSERT INTO path` of a plan. */
  insert(plan: PlanNode, path: string, overwrite: boolean): SinkNode {
    const { parts, span } = parsePath(path);
    return bindInsert(plan, { path: parts, span, overwrite }, this.session.context);
  }

  add(sink: SinkNode): void {
    this.waiting.push(sink);
  }

  /** Starts one job for the sinks that have been added since the last. */
  startWaiting(options: RunOptions): JobHandle {
    if (this.waiting.length === 0) {
      throw new WeirError('INVALID', 'there is nothing to execute', {
        help: 'add a sink with insertInto() or print(); executeSql() and executeInsert() run by themselves',
      });
    }
    const job = this.start(this.waiting, options);
    this.waiting = [];
    return job;
  }

  start(sinks: readonly SinkNode[], options: RunOptions): JobHandle {
    return reporting(() => this.startPlan(this.session.planJob(sinks), options));
  }

  startPlan(plan: JobPlan, options: RunOptions): JobHandle {
    const { name = plan.name, fromSavepoint, resume } = options;
    const settings =
      fromSavepoint === undefined
        ? plan.settings
        : plan.settings.with({ key: SETTINGS.restorePath.key, value: fromSavepoint });
    options.signal?.throwIfAborted();
    const [job] = manageJobs([{ ...plan, name, settings }], this.session.host, { resume });
    return new JobHandle(job, this.session.host, options.signal);
  }

  explain(sinks: readonly SinkNode[]): string {
    return reporting(() => explainJob(this.session.planJob(sinks)));
  }
}

/** `[catalog.][database.]name`, in which keywords need no backticks. */
export function parsePath(text: string): syntax.Path {
  const isPlain = /^[\w.]+$/.test(text);
  const span = spanOfAll({ name: '<name>', text });
  const parts = isPlain ? text.split('.') : parseWhole(span, (tokens) => tokens.path('a name')).parts;
  return { parts, span };
}
