import type { OpenEntity, Values } from '../orm-driver';
import type { Instance, Options } from './internals';
import { KnownRow } from './known-row';
import { RowStatement } from './row-statement';
import type { SequelizeDriver } from './sequelize-driver';
import type { SequelizeSubject } from './sequelize-subject';

/** What layers are told comes from the statements that Sequelize sends, and from their answers. */
export function watchStatements(driver: SequelizeDriver): void {
  const { host, sequelize } = driver;
  const queryInterface = sequelize.getQueryInterface();
  const statementFor = (instance: Instance | null | undefined, options: Options) => {
    const open = instance && (host.openEntity(instance) as OpenEntity<SequelizeSubject> | undefined);
    return open && new RowStatement(driver, open, options);
  };

  for (const method of ['insert', 'update'] as const) {
    host.patches.wrap(queryInterface, method, (_self, proceed, ...args: [Instance | null, unknown, Values]) => {
      const given = args.at(-1) as Options | undefined;
      const statement = statementFor(args[0], given ?? {});
      if (!statement && args[0]) KnownRow.forget(args[0], given?.fields);
      if (!statement) return proceed(...args);
      const send = (instance: Instance, options: Options) => proceed(instance, ...args.slice(1, -1), options);
      return driver.inTurnOf(statement.options, () => statement[method](args[2], send));
    });
  }

  host.patches.wrap(queryInterface, 'bulkUpdate', (_self, proceed, ...args: [unknown, Values, object, Options]) => {
    const { bulkWrite } = driver;
    if (!bulkWrite?.owns(args[3])) return proceed(...args);
    return bulkWrite.aroundStatement(args[1], args[2], (where) => proceed(...args.with(2, where)));
  });
  host.patches.wrap(queryInterface, 'bulkDelete', (_self, proceed, ...args: [unknown, object, Options]) => {
    const { bulkWrite } = driver;
    if (!bulkWrite?.owns(args[2])) return proceed(...args);
    return bulkWrite.aroundStatement(undefined, args[1], (where) => proceed(...args.with(1, where)));
  });

  // A write takes turns statement by statement, its hooks' too, so that Sequelize's order of hooks stays as it is.
  host.patches.wrap(sequelize, 'query', (_self, proceed, ...args: [unknown, Options?]) => {
    const options = args[1] ?? {};
    if (!driver.write.current || options.completesTransaction) return proceed(...args);
    // The query interface's `delete` first destroys children, and passes its options on to their hooks.
    const statement = options.type === 'DELETE' && statementFor(options.instance as Instance | undefined, options);
    if (statement) return driver.inTurnOf(options, () => statement.delete((counting) => proceed(args[0], counting)));
    return driver.handleIn(options) ? driver.inTurnOf(options, () => proceed(...args)) : proceed(...args);
  });
}
