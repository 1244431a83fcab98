type Named<Names extends string> = Names | `${Names}${'(' | ' '}${string}`;

type ValueOfUpperCase<Name> =
  Name extends Named<'BOOLEAN'>
    ? boolean
    : Name extends Named<
          'TINYINT' | 'SMALLINT' | 'INT' | 'INTEGER' | 'BIGINT' | 'FLOAT' | 'DOUBLE' | 'INTERVAL'
        >
      ? number
      : Name extends Named<'STRING' | 'CHAR' | 'VARCHAR' | 'DECIMAL' | 'NUMERIC' | 'TIME'>
        ? string
        : Name extends Named<'BYTES' | 'BINARY' | 'VARBINARY'>
          ? Uint8Array
          : Name extends Named<'DATE' | 'TIMESTAMP' | 'TIMESTAMP_LTZ'>
            ? Date
            : Name extends `ARRAY<${infer Element}>`
              ? ValueOfUpperCase<Element>[]
              : unknown;

/** The TypeScript type in which users see the values of a SQL type. */
export type ValueOf<Type extends string> = ValueOfUpperCase<Uppercase<Type>>;
