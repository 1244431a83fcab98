import type { Connector, ConnectorTable, SinkPlan, SourcePlan } from '../../connectors/connector.ts';
import { connectorFor } from '../../connectors/index.ts';
import { ImmediateSink } from '../../connectors/sink.ts';
import type { SourceContext } from '../../connectors/source.ts';
import {
  ALL_CHANGES,
  type Change,
  CHANGE_KINDS,
  CHANGE_SYMBOLS,
  type ChangeKind,
  INSERT,
  INSERTS_ONLY,
} from '../../core/changes.ts';
import { at, plural, WeirError } from '../../core/errors.ts';
import { type Span, spanText } from '../../core/span.ts';
import type { Row } from '../../core/values.ts';
import { Compiler } from '../codegen/compiler.ts';
import type { BindContext } from '../plan/bind/context.ts';
import { ExpressionBinder } from '../plan/bind/expressions.ts';
import { Scope } from '../plan/bind/scope.ts';
import { cast } from '../plan/calls.ts';
import { parseExpression } from '../sql/parse-expression.ts';
import { parseWhole } from '../sql/parser.ts';
import type { SqlCase } from './case-file.ts';

/** A table whose rows a case gives, a few at a time. */
export class InputTable implements SourcePlan {
  readonly bounded = true;
  readonly changes;
  readonly table: ConnectorTable;
  /** Every change that the case has for this table, by its line. */
  readonly rows: ReadonlyMap<Span, Change>;
  private readonly released: Change[] = [];
  private readonly readers = new Set<SourceContext>();
  private hasEnded = false;

  constructor(table: ConnectorTable, lines: readonly Span[], context: BindContext) {
    this.table = table;
    this.rows = new Map(lines.map((line) => [line, at(line, () => parseChange(line, table, context))]));
    this.changes = [...this.rows.values()].every(({ kind }) => kind === INSERT) ? INSERTS_ONLY : ALL_CHANGES;
  }

  release(line: Span): void {
    const change = this.rows.get(line);
    if (change !== undefined) this.released.push(change);
    for (const reader of this.readers) reader.wake();
  }

  end(): void {
    this.hasEnded = true;
    for (const reader of this.readers) reader.wake();
  }

  open: SourcePlan['open'] = (context) => {
    context.addSplit('rows', (position) => {
      let next = Number(position ?? 0);
      return {
        read: (output) => {
          for (; next < this.released.length; next++) {
            const { kind, row } = this.released[next];
            output.push(
              kind,
              context.projection.map((index) => row[index]),
            );
          }
          return this.hasEnded ? 'finished' : 'waiting';
        },
        position: () => next,
        location: () => `row ${next + 1} of ${this.table.name}`,
      };
    });
    context.noMoreSplits();
    this.readers.add(context);
    return Promise.resolve({ close: () => Promise.resolve(void this.readers.delete(context)) });
  };
}

/** `[kind] value, value, …`, each value cast to its column's type. */
function parseChange(line: Span, { name, columns }: ConnectorTable, context: BindContext): Change {
  const kind = CHANGE_KINDS.find((candidate) => spanText(line).startsWith(`${CHANGE_SYMBOLS[candidate]} `));
  const list = { ...line, start: line.start + (kind === undefined ? 0 : 3) };
  const values = parseWhole(list, (tokens) => tokens.separated(',', () => parseExpression(tokens)));
  if (values.length !== columns.length) {
    throw new WeirError(
      'INVALID',
      `this row has ${plural(values.length, 'value')}, but \`${name}\` has ${columns.length}`,
    );
  }
  const binder = new ExpressionBinder(new Scope([]), context);
  const exprs = values.map((value, index) => cast(binder.bind(value), columns[index].type, context));
  return { kind: kind ?? INSERT, row: exprs.map((expr) => new Compiler().expression(expr)([])) };
}

/** Stands in for every connector of a case's script. Sources give the case's rows, and the sink collects. */
export class CaseTables {
  readonly inputs = new Map<string, InputTable>();
  readonly written: Change[] = [];
  private readonly sqlCase: SqlCase;

  constructor(sqlCase: SqlCase) {
    this.sqlCase = sqlCase;
  }

  connector(context: BindContext): Connector {
    return {
      name: 'test',
      help: 'The rows of a test.',
      options: [],
      source: (table) => this.input(table, context),
      sink: (table, request) => {
        // A table that names a connector takes the changes that the real one would.
        const real =
          table.options.entries.length > 0 ? connectorFor(table.options).sink?.(table, request) : undefined;
        return { ...real, ...this.collector(real?.accepts ?? (table.primaryKey ? 'upsert' : 'append')) };
      },
    };
  }

  collector(accepts: SinkPlan['accepts']): SinkPlan {
    return { accepts, open: () => Promise.resolve(new CollectingSink(this.written)) };
  }

  private input(table: ConnectorTable, context: BindContext): InputTable {
    const sections = this.sqlCase.sections.filter(
      ({ action, argument }) => action === 'input' && spanText(argument) === table.name,
    );
    const input =
      this.inputs.get(table.name) ??
      new InputTable(
        table,
        sections.flatMap(({ lines }) => lines),
        context,
      );
    this.inputs.set(table.name, input);
    return input;
  }
}

class CollectingSink extends ImmediateSink {
  private readonly changes: Change[];

  constructor(changes: Change[]) {
    super();
    this.changes = changes;
  }

  push(kind: ChangeKind, row: Row): void {
    this.changes.push({ kind, row });
  }

  flush(): undefined {
    return undefined;
  }
}
