import type { Relation } from '../../catalog/definitions.ts';
import { Namespace } from '../../catalog/namespace.ts';
import { localName } from '../../catalog/qualified-name.ts';
import type { Connector, ConnectorTable } from '../../connectors/connector.ts';
import type { Host } from '../../connectors/host.ts';
import { connectorFor } from '../../connectors/index.ts';
import { at, WeirError, withDetails } from '../../core/errors.ts';
import { matchesKey, type OptionEntry, Options } from '../../core/options.ts';
import { isWithoutEffect, sessionZone, SETTINGS } from '../../core/settings.ts';
import { spanOfAll } from '../../core/span.ts';
import { unknownName } from '../../core/suggest.ts';
import type { BindContext } from '../plan/bind/context.ts';
import { bindInsert } from '../plan/bind/insert.ts';
import { bindQuery, renamed } from '../plan/bind/query.ts';
import { defineTable } from '../plan/bind/table.ts';
import { isBounded } from '../plan/build.ts';
import type { PlanNode, SinkNode } from '../plan/nodes.ts';
import { optimize } from '../plan/optimizer.ts';
import { toPhysical } from '../plan/physical.ts';
import { inRuntimeMode } from '../plan/runtime-mode.ts';
import type { JobPlan } from '../runtime/job.ts';
import type * as syntax from '../sql/syntax.ts';
import { Functions } from './functions.ts';

/** A statement that changes the session, and runs no job. */
export type Definition = Exclude<syntax.Statement, syntax.Job | syntax.Explain>;

/** Chooses a table's connector. Tests use it to put rows of their own in a table's place. */
export type ConnectorChooser = (table: ConnectorTable) => Connector;

/** The tables, views, functions and settings that statements build up, and the planning of jobs against them. */
export class Session {
  readonly host: Host;
  readonly functions = new Functions();
  private readonly relations = new Namespace<Relation>('table or view');
  private readonly viewPlans = new WeakMap<Relation, PlanNode>();
  private readonly chooseConnector: ConnectorChooser;
  private settings = new Options();
  private zone = sessionZone(this.settings);

  constructor(host: Host, chooseConnector: ConnectorChooser = ({ options }) => connectorFor(options)) {
    this.host = host;
    this.chooseConnector = chooseConnector;
  }

  /** What names mean at this moment. */
  get context(): BindContext {
    return {
      clock: this.host.clock,
      zone: this.zone,
      settings: this.settings,
      relation: (path) => this.relation(path),
      function: (name) => this.functions.require(name),
      isAggregate: (name) => this.functions.find(name)?.kind === 'aggregate',
      connector: this.chooseConnector,
    };
  }

  set(entry: OptionEntry): void {
    if (isWithoutEffect(entry.key))
      return this.host.notice(`the setting '${entry.key}' has no effect in Weir`);
    new Options([entry]).validate(Object.values(SETTINGS), 'Weir');
    this.useSettings(this.settings.with(entry));
  }

  async define(statement: Definition): Promise<void> {
    if (statement.kind !== 'create function') return this.defineNow(statement);
    const { path, implementation } = statement;
    const folder = implementation.span.source.folder ?? '.';
    try {
      await this.functions.create(localName(path.parts), implementation.name, folder, statement);
    } catch (error) {
      throw withDetails(error, { span: path.span });
    }
  }

  /** Only a function has to be waited for, while its module loads. */
  defineNow(statement: Exclude<Definition, syntax.CreateFunction>): void {
    at('path' in statement ? statement.path.span : statement.span, () => this.apply(statement));
  }

  /** A temporary view of a plan, which has no SQL text. */
  createView(path: syntax.Path, plan: PlanNode): void {
    const view = {
      kind: 'view',
      query: spanOfAll({ name: '<view>', text: '/* made from a Table */' }),
    } as const;
    this.relations.create(localName(path.parts), view, { temporary: true, ifNotExists: false });
    this.viewPlans.set(view, plan);
  }

  bindQuery(query: syntax.Query): PlanNode {
    return at(query.span, () => bindQuery(query, this.context));
  }

  bindInsert({ query, path, overwrite, partition, columns }: syntax.Insert): SinkNode {
    return bindInsert(
      this.bindQuery(query),
      { path: path.parts, span: path.span, overwrite, partition, columns },
      this.context,
    );
  }

  /** Plans one job that feeds all these sinks. */
  planJob(sinks: readonly SinkNode[]): JobPlan {
    const { context, settings } = this;
    const inMode = sinks.map((sink) => sink.withInputs([inRuntimeMode(sink.inputs[0], settings)]));
    return {
      name: settings.get(SETTINGS.jobName) ?? sinks.map(({ table }) => table.name).join('-'),
      roots: toPhysical(optimize(inMode, context)),
      bounded: sinks.every(isBounded),
      settings,
    };
  }

  private apply(statement: Exclude<Definition, syntax.CreateFunction>): void {
    switch (statement.kind) {
      case 'set':
        return this.set(statement.entry);
      case 'reset':
        return this.reset(statement.key?.name);
      case 'create table': {
        const table = defineTable(statement, this.context);
        // As in Flink, a table may lack a connector until it is used.
        if (table.options.entries.length > 0) connectorFor(table.options);
        return this.relations.create(localName(statement.path.parts), table, statement);
      }
      case 'create view': {
        const columnNames = statement.columns?.map(({ name }) => name);
        const plan = this.bindQuery(statement.query);
        if (columnNames !== undefined) renamed(plan, columnNames);
        const view = { kind: 'view', query: statement.query.span, columnNames } as const;
        return this.relations.create(localName(statement.path.parts), view, statement);
      }
      case 'drop':
        return this.drop(statement);
    }
  }

  private drop(statement: syntax.Drop): void {
    const name = localName(statement.path.parts);
    if (statement.object === 'function') return this.functions.drop(name, statement);
    this.relations.drop(name, statement, ({ kind }) => {
      if (kind === statement.object) return;
      throw new WeirError('INVALID', `\`${name}\` is a ${kind}`, {
        help: `write DROP ${kind.toUpperCase()}`,
      });
    });
  }

  /** Without a key, every setting. */
  private reset(key: string | undefined): void {
    if (key === undefined) return this.useSettings(new Options());
    const settings = Object.values(SETTINGS);
    const option = settings.find((setting) => matchesKey(setting, key));
    if (option === undefined && isWithoutEffect(key)) return;
    if (option === undefined)
      throw unknownName(
        'setting',
        key,
        settings.map((setting) => setting.key),
      );
    this.useSettings(new Options(this.settings.entries.filter((entry) => !matchesKey(option, entry.key))));
  }

  private useSettings(settings: Options): void {
    this.zone = sessionZone(settings);
    this.settings = settings;
  }

  private relation(path: readonly string[]): ReturnType<BindContext['relation']> {
    const name = localName(path);
    const relation = this.relations.find(name);
    if (relation !== undefined) return { name, relation, plan: this.viewPlans.get(relation) };
    throw unknownName('table', name, this.relations.names(), { help: 'declare it first with CREATE TABLE' });
  }
}
