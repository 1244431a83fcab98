// SQL types and column lists, read by the TypeScript compiler from their text.
import type { DeclaredType, TextOf } from './data-types.ts';

export type { DeclaredType };

/** Where a value is met. A table's rows show their NULLs and their decimals; a function's result may be looser. */
type Use = 'argument' | 'result' | 'column';

/** A DECIMAL in a table's row. */
export type DecimalText = `${number}`;

/** The TypeScript type in which functions see the values of a SQL type. */
export type ValueOf<Type extends DeclaredType> = Parsed<TextOf<Type>, 'argument'>;

/** What a function may give as a value of a SQL type. */
export type ResultOf<Type extends DeclaredType> = Parsed<TextOf<Type>, 'result'>;

/** The TypeScript type of a column, which includes `null` unless it is NOT NULL. */
export type ColumnOf<Type extends DeclaredType> = Part<TextOf<Type>, 'column'>;

/** The rows of a table whose columns are written as in CREATE TABLE. */
export type RowOf<Columns extends string> = string extends Columns
  ? Record<string, unknown>
  : Fields<Columns, 'column'>;

type Space = ' ' | '\n' | '\t' | '\r';

export type Trim<Text> = Text extends `${Space}${infer Rest}`
  ? Trim<Rest>
  : Text extends `${infer Rest}${Space}`
    ? Trim<Rest>
    : Text;

type Named<Names extends string> = Names | `${Names}${'(' | Space}${string}`;
type NotNull = ' NOT NULL' | ' not null';

type Parsed<Text, As extends Use> =
  Trim<Text> extends `${infer Name}<${string}`
    ? Composite<Uppercase<Trim<Name>>, Trim<Text>, As>
    : Simple<Uppercase<Trim<Text> & string>, As>;

type Simple<Name, As extends Use> = Name extends `${string} ${'ARRAY' | 'MULTISET'}${string}`
  ? unknown
  : Name extends Named<'BOOLEAN'>
    ? boolean
    : Name extends Named<'TINYINT' | 'SMALLINT' | 'INT' | 'INTEGER' | 'FLOAT' | 'DOUBLE' | 'INTERVAL'>
      ? number
      : Name extends Named<'BIGINT'>
        ? number | Also<bigint, As>
        : Name extends Named<'STRING' | 'CHAR' | 'VARCHAR' | 'TIME'>
          ? string
          : Name extends Named<'DECIMAL' | 'DEC' | 'NUMERIC'>
            ? (As extends 'column' ? DecimalText : string) | Also<number, As>
            : Name extends Named<'BYTES' | 'BINARY' | 'VARBINARY'>
              ? Uint8Array
              : Name extends Named<'DATE' | 'TIMESTAMP' | 'TIMESTAMP_LTZ'>
                ? Date | Also<string, As>
                : unknown;

type Also<Value, As extends Use> = As extends 'result' ? Value : never;

type Composite<Name, Text, As extends Use> = Name extends 'ROW'
  ? Fields<Inside<Text>, As>
  : Name extends 'ARRAY'
    ? Part<Inside<Text>, As>[]
    : Name extends 'MULTISET'
      ? Map<Part<Inside<Text>, As>, number>
      : [Name, ...Items<Inside<Text>>] extends ['MAP', infer Key, infer Entry]
        ? Map<Parsed<Key, As>, Part<Entry, As>>
        : unknown;

type Inside<Text> = Text extends `${infer Type}${NotNull}`
  ? Inside<Type>
  : Text extends `${string}<${infer Inner}>`
    ? Inner
    : never;

/** An element, an entry or a field. */
type Part<Text, As extends Use> = Parsed<Text, As> | (As extends 'argument' ? never : NullOf<Text>);

type NullOf<Text> = Trim<Text> extends `${string}${NotNull}` ? never : null;

type Fields<List, As extends Use> = {
  [Field in NameAndType<Items<List>[number]> as Field[0]]: IsComputed<Field[1]> extends true
    ? unknown
    : Part<Field[1], As>;
} & {};

type NameAndType<Item> = Item extends string
  ? Uppercase<Item> extends `${'WATERMARK FOR' | 'PRIMARY KEY' | 'CONSTRAINT'}${Space | '('}${string}`
    ? never
    : Item extends `\`${infer Name}\`${infer Type}`
      ? [Name, Trim<Type>]
      : Item extends `${infer Name} ${infer Type}`
        ? [Name, Trim<Type>]
        : never
  : never;

type IsComputed<Text> = Uppercase<Text & string> extends `AS${Space}${string}` ? true : false;

/** Splits at the commas that are not inside brackets. */
type Items<
  List,
  Open extends string = '',
  Done extends unknown[] = [],
> = List extends `${infer Head},${infer Rest}`
  ? IsWhole<Trim<`${Open}${Head}`>> extends true
    ? Items<Rest, '', [...Done, Trim<`${Open}${Head}`>]>
    : Items<Rest, `${Open}${Head},`, Done>
  : [...Done, Trim<`${Open}${List & string}`>];

/** In a computed column, `<` compares. */
type IsWhole<Item> =
  Count<Item, '('> extends Count<Item, ')'>
    ? Item extends `${string} ${'AS' | 'as'} ${string}`
      ? true
      : Count<Item, '<'> extends Count<Item, '>'>
        ? true
        : false
    : false;

type Count<Text, Mark extends string, Seen extends 0[] = []> = Text extends `${string}${Mark}${infer Rest}`
  ? Count<Rest, Mark, [...Seen, 0]>
  : Seen['length'];
