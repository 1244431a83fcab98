import { unsupported } from '../../core/errors.ts';
import { isComposite, isInterval, typeName } from '../../core/types.ts';
import type { Connector } from '../connector.ts';
import { JDBC_OPTIONS } from './options.ts';
import { serverOf } from './url.ts';

export const jdbc: Connector = {
  name: 'jdbc',
  help: 'A sink into MySQL or MariaDB. With a PRIMARY KEY it upserts and deletes by that key; without, it appends.',
  options: Object.values(JDBC_OPTIONS),
  sink(table) {
    const server = serverOf(table.options);
    table.options.require(JDBC_OPTIONS.tableName);
    const misfit = table.columns.find(({ type }) => isComposite(type) || isInterval(type));
    if (misfit !== undefined) {
      throw unsupported(
        `the ${typeName(misfit.type)} column \`${misfit.name}\` in MySQL`,
        'cast it to STRING',
      );
    }
    return {
      accepts: table.primaryKey === undefined ? 'append' : 'upsert',
      updatesHelp: `declare a PRIMARY KEY (…) NOT ENFORCED on \`${table.name}\`, so that rows are upserted`,
      async open(context) {
        const { JdbcSink } = await import('./sink.ts');
        return JdbcSink.open(server, table, context);
      },
    };
  },
};
