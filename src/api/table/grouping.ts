import { WeirError } from '../../../core/errors.ts';
import type { Span } from '../../../core/span.ts';
import { isAggregateCall } from '../../plan/bind/measures.ts';
import type * as syntax from '../../sql/syntax.ts';
import { columnItem, type Item, itemsOf, oneItem } from '../expressions/items.ts';
import { bareName, columnNamed, Names, type WindowProperty } from '../expressions/names.ts';
import { named, nameOf, refuseAggregate, spreadLast, withItems } from './columns.ts';
import type { WindowSyntax } from './group-windows.ts';
import type { Relation } from './relation.ts';

/** A table with the keys and the window that it is grouped by. */
export class Grouping {
  private readonly input: Relation;
  private readonly keys: readonly Item[];
  private readonly window: WindowSyntax | undefined;

  constructor(input: Relation, keys: readonly Item[] = [], window?: WindowSyntax) {
    this.input = input;
    this.keys = keys;
    this.window = window;
  }

  select(args: readonly unknown[]): Relation {
    const items = itemsOf('select', args, this.input.names({ group: this.window }));
    const bare = items.find(({ expression }) => this.window && bareName(expression) === this.window.alias);
    if (bare !== undefined) {
      const details = { span: bare.expression.span, help: 'select its start, end, rowtime or proctime' };
      throw new WeirError('INVALID', 'a window is not a value', details);
    }
    return this.input.select(items, this.clause(items[0].expression.span));
  }

  /** The keys and one aggregate's columns, to be selected from. */
  aggregate(args: readonly unknown[]): Aggregated {
    const item = oneItem('aggregate', args, this.input.names());
    const { expression, aliases } = item;
    if (!isAggregateCall(expression, this.input.engine.session.context))
      throw new WeirError('INVALID', 'aggregate needs a call of an aggregate function', {
        span: expression.span,
      });
    return this.aggregated(expression.span, (leading, clause) =>
      spreadLast(this.input.select([...leading, named(item, 'f0')], clause), aliases),
    );
  }

  private aggregated(
    span: Span,
    plan: (leading: Item[], clause: Partial<syntax.Select>) => Relation,
  ): Aggregated {
    const { window } = this;
    const properties = window === undefined || window.countsRows ? [] : this.properties(window);
    const bounds = properties.flatMap((property) =>
      window
        ? named({ expression: window.property(property, span), aliases: [] }, `${window.alias}.${property}`)
        : [],
    );
    return new Aggregated(plan([...bounds, ...this.keys], this.clause(span)), window, properties);
  }

  private properties({ call }: WindowSyntax): WindowProperty[] {
    const time = this.input.plan.columns.find(({ name }) => name === bareName(call.args[0]))?.time;
    return ['start', 'end', time === 'event' ? 'rowtime' : 'proctime'];
  }

  private clause(span: Span): Partial<syntax.Select> {
    const keys = [
      ...this.keys.map(({ expression }) => expression),
      ...(this.window ? [this.window.call] : []),
    ];
    return { groupBy: { keys, span: keys.at(0)?.span ?? span } };
  }
}

export function groupBy(input: Relation, args: readonly unknown[], window?: WindowSyntax): Grouping {
  const items = itemsOf('groupBy', args, input.names());
  const keys = items.filter(
    ({ expression }) => window === undefined || bareName(expression) !== window.alias,
  );
  if (window !== undefined && keys.length === items.length) {
    throw new WeirError('INVALID', `groupBy must include the window \`${window.alias}\``, {
      span: items[0].expression.span,
    });
  }
  // Binding the keys now reports a mistake at the call that made it.
  if (keys.length > 0) input.select(keys);

  // A key with an alias becomes a column, so that select can use that name.
  const isComputed = (key: Item): boolean => nameOf(key) !== bareName(key.expression);
  const plain = keys.map((key) =>
    isComputed(key) ? columnItem(key.aliases[0].name, key.expression.span) : key,
  );
  return new Grouping(
    keys.some(isComputed) ? withItems(input, keys.filter(isComputed), true) : input,
    plain,
    window,
  );
}

/** The result of aggregate or flatAggregate. Its first columns hold the window's properties, out of sight. */
export class Aggregated {
  private readonly result: Relation;
  private readonly window: WindowSyntax | undefined;
  private readonly properties: readonly WindowProperty[];

  constructor(result: Relation, window: WindowSyntax | undefined, properties: readonly WindowProperty[]) {
    this.result = result;
    this.window = window;
    this.properties = properties;
  }

  select(args: readonly unknown[]): Relation {
    const { result, window, properties } = this;
    const group = window && {
      alias: window.alias,
      property: (name: WindowProperty, span: Span) => this.property(name, span),
    };
    const names = new Names(result.engine, result.plan.columns.slice(properties.length), { group });
    const items = itemsOf('select', args, names);
    for (const item of items) refuseAggregate(result, item, 'the select after an aggregate');
    return result.select(items);
  }

  private property(name: WindowProperty, span: Span): syntax.Expression {
    const index = this.properties.indexOf(name);
    if (index < 0) throw new WeirError('INVALID', `this window has no ${name}`, { span });
    return columnNamed(this.result.columnNames[index], span);
  }
}
