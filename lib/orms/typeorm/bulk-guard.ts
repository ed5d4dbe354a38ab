import type { DataSource, EntityManager, EntityMetadata, ObjectLiteral, QueryBuilder, QueryRunner } from 'typeorm';
import { checkMembers } from '../driver-tools/check-members';
import type { OrmHost } from '../orm-host';
import type { Bypass, GuardedModel, WriteGuard } from '../use-cases/write-guard';
import { modelFor } from './typeorm-model';

type Builder = QueryBuilder<ObjectLiteral>;
type Around = (check: () => void) => void;

/** Each of these may give a new builder. */
const DERIVING = 'select insert update delete softDelete restore relation clone createQueryBuilder'.split(' ');

const REMOVE = 'Find the entities and remove them';
const BYPASSES: Partial<Record<string, Bypass>> = {
  insert: { call: 'An insert or upsert', instead: 'Save the entities' },
  update: { call: 'A bulk update', instead: 'Find the entities and save them' },
  delete: { call: 'A bulk delete', instead: REMOVE },
  'soft-delete': { call: 'A softDelete', instead: 'Find the entities and softRemove them' },
  restore: { call: 'A restore', instead: 'Find the entities and recover them' },
};

const AROUND_CHECK = Symbol.for('bedeck.aroundCheck');

let isGuardOff = false;

/** For the builders of a save, whose plan is checked instead. `make` must give its builder at once. */
export function unguarded<Made>(make: () => Made): Made {
  isGuardOff = true;
  try {
    return make();
  } finally {
    isGuardOff = false;
  }
}

/** Puts `around` around the check of this builder, and of those that come from it. */
export function checkedInside<Given extends object>(builder: Given, around: Around | undefined): Given {
  return around ? Object.defineProperty(builder, AROUND_CHECK, { value: around, configurable: true }) : builder;
}

/** Except for `clear`, each write of TypeORM's ends in a query builder, which first asks for a runner. */
export function guardBuilders(host: OrmHost<EntityManager>, source: DataSource): void {
  const { patches } = host;
  const aroundOf = (builder: Builder) => Reflect.get(builder, AROUND_CHECK) as Around | undefined;
  const guarded = patches.byPrototype<Builder>((prototype) => {
    for (const name of DERIVING)
      patches.wrapBriefly(prototype, name, (self, proceed, ...args: unknown[]) =>
        checkedInside(guarded(proceed(...args) as unknown as Builder), aroundOf(self)),
      );
    patches.wrapBriefly(prototype, 'obtainQueryRunner', (self, proceed) => {
      const [around, check] = [aroundOf(self), () => checkBuilder(host.useCase?.guard, self)];
      if (around) around(check);
      else check();
      return proceed();
    });
  });
  checkMembers(source.createQueryBuilder(), { obtainQueryRunner: 'function' });
  patches.wrap(source, 'createQueryBuilder', (_source, proceed, ...args: unknown[]) =>
    isGuardOff ? proceed(...args) : guarded(proceed(...args) as unknown as Builder),
  );
}

export function guardClearing(host: OrmHost<EntityManager>, runner: QueryRunner, isShared: boolean): void {
  if (Object.hasOwn(runner, 'clearTable')) return;
  const wrap = isShared ? 'wrap' : 'wrapBriefly';
  host.patches[wrap](runner, 'clearTable', async (_runner, proceed, ...args: [string]) => {
    host.useCase?.guard?.check(modelsOfTable(runner.connection, args[0]), { call: 'A clear', instead: REMOVE });
    return proceed(...args);
  });
}

/** All that keep rows in it, as the classes of a hierarchy do. A junction or closure table is no entity's. */
export function modelsOfTable(source: DataSource, table: EntityMetadata | string): GuardedModel[] {
  const nameOf = (target: EntityMetadata | string) => {
    const { database, schema, tableName } = source.driver.parseTableName(target);
    return `${database}.${schema}.${tableName}`.toLowerCase();
  };
  const name = nameOf(table);
  return source.entityMetadatas.filter((each) => !each.isJunction && nameOf(each) === name).map(modelFor);
}

function checkBuilder(guard: WriteGuard | undefined, builder: Builder): void {
  if (!guard) return;
  const { commonTableExpressions, mainAlias, queryType } = builder.expressionMap;
  const bypass = BYPASSES[queryType];
  const table = bypass && (mainAlias?.hasMetadata ? mainAlias.metadata : mainAlias?.tablePath);
  if (table) guard.check(modelsOfTable(builder.connection, table), bypass);
  for (const { queryBuilder } of commonTableExpressions)
    if (typeof queryBuilder !== 'string') checkBuilder(guard, queryBuilder as Builder);
}
