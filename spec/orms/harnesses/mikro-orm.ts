import { EntitySchema, MikroORM, PostgreSqlDriver, Utils, wrap } from '@mikro-orm/postgresql';
import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { afterThisTest } from '../../support/resources';
import { during } from './tables';

const id = { type: 'number', primary: true };
const text = { type: 'string', nullable: true };
const time = { type: 'Date', nullable: true };

export const [major, minor] = Utils.getORMVersion().split('.').map(Number);

/**
 * These releases have faults of their own, which specs keep away from. On SQLite they store the text of a `raw` value.
 * They lose track of an updated reference and of a null in a property that was not loaded, misread a date in JSON, and
 * mix up the versions that a batch returns.
 */
export const isEarly6 = major === 6 && minor < 4;

const DRIVERS = {
  postgres: () => PostgreSqlDriver,
  mariadb: async () => (await import('@mikro-orm/mysql')).MySqlDriver,
  sqlite: async () =>
    major === 6
      ? (await import('@mikro-orm/better-sqlite')).BetterSqliteDriver
      : (await import('@mikro-orm/sqlite')).SqliteDriver,
};

/** An instance with no adapter, which closes after the test. */
export async function initMikroOrm(dialect, target, { poolSize = 2, ...options }) {
  const place = dialect === 'sqlite' ? { dbName: target } : { clientUrl: target, pool: { min: 0, max: poolSize } };
  const mikro = await MikroORM.init({ driver: await DRIVERS[dialect](), ...place, ...options });
  afterThisTest(() => mikro.close(true));
  return mikro;
}

export async function openMikroOrm(dialect, target, poolSize, more = []) {
  const models = { User: class {}, Photo: class {}, Seat: class {}, Note: class {}, Report: class {} };
  const { User, Photo, Seat, Note, Report } = models;
  const schema = (Class, tableName, properties) => new EntitySchema({ class: Class, tableName, properties });
  const mikro = await initMikroOrm(dialect, target, {
    poolSize,
    entities: [
      ...more,
      schema(User, 'users', {
        id,
        email: text,
        name: text,
        updatedAt: time,
        photos: { kind: '1:m', entity: () => Photo, mappedBy: 'user' },
      }),
      schema(Photo, 'photos', { id, filePath: text, user: { kind: 'm:1', entity: () => User, nullable: true } }),
      schema(Seat, 'seats', { aisle: id, place: id, holder: text }),
      schema(Note, 'notes', { id, body: text, deletedAt: time }),
      schema(Report, 'reports', {
        id,
        errors: text,
        changes: text,
        database: { ...text, fieldName: 'db' },
        filePath: text,
        updatedAt: time,
      }),
    ],
  });
  const earlyFork = mikro.em.fork();
  const orm = adaptMikroOrm(mikro);
  const fork = () => mikro.em.fork();
  const emOf = (entity) => wrap(entity, true).__em ?? fork();
  const calls = {
    save: (entity, handle = emOf(entity)) => handle.persist(entity).flush(),
    saveAll: (all, handle = fork()) => handle.persist(all).flush(),
    destroy: (entity, handle = emOf(entity)) => handle.remove(entity).flush(),
    createWithPhotos: (attributes, photos, handle = fork()) => (
      handle.create(User, { ...attributes, photos }),
      handle.flush()
    ),
  };
  return {
    orm,
    mikro,
    earlyFork,
    models,
    calls,
    using: (useCase) => during(useCase, calls),
    build: (Model, attributes) => Object.assign(new Model(), attributes),
    find: (Model, where) => fork().findOne(Model, where),
    count: (Model) => fork().count(Model),
    transaction: (work) => fork().transactional(work).catch(asOwnError),
    savepoint: (handle, work) => handle.transactional(work, { clear: true }),
    async byHand(work) {
      const em = fork();
      await em.begin();
      await work(em).then(
        () => em.commit(),
        (error) => em.rollback().then(() => Promise.reject(error)),
      );
    },
    afterCommit: orm.afterCommit,
    sql: (statement, handle) => handle.execute(statement),
    sqlFromLayer: ({ native }, statement) => native.execute(statement),
  };
}

/** better-sqlite3 makes its errors with the `Error` of the first spec file that loaded it, which Jest does not recognise. */
function asOwnError(error) {
  throw error instanceof Error ? error : Object.assign(new Error(error.message), error);
}
