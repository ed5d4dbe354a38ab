import Sqlite from 'better-sqlite3';
import { adaptTypeOrm } from 'bedeck/typeorm';
import pg from 'pg';
import { DataSource, EntitySchema } from 'typeorm';
import { afterThisTest } from '../../support/resources';
import { during } from './tables';

export class User {}
export class Photo {}
class Seat {}
export class Note {}
class Report {}

const id = { type: Number, primary: true, generated: true };
const text = (name) => ({ type: String, name, nullable: true });
const time = (name) => ({ type: Date, name, nullable: true });
const schema = (target, tableName, columns, relations = {}) =>
  new EntitySchema({ name: target.name, target, tableName, columns, relations });
const entities = [
  schema(
    User,
    'users',
    { id, email: text('email'), name: text('name'), updatedAt: time('updated_at') },
    { photos: { type: 'one-to-many', target: 'Photo', inverseSide: 'user', cascade: true } },
  ),
  schema(
    Photo,
    'photos',
    { id, filePath: text('file_path'), userId: { type: Number, name: 'user_id', nullable: true } },
    {
      user: {
        type: 'many-to-one',
        target: 'User',
        inverseSide: 'photos',
        joinColumn: { name: 'user_id' },
        cascade: ['insert'],
      },
    },
  ),
  schema(Seat, 'seats', {
    aisle: { type: Number, primary: true },
    place: { type: Number, primary: true },
    holder: text('holder'),
  }),
  schema(Note, 'notes', { id, body: text('body'), deletedAt: { ...time('deleted_at'), deleteDate: true } }),
  schema(Report, 'reports', {
    id,
    errors: text('errors'),
    changes: text('changes'),
    database: text('db'),
    filePath: text('file_path'),
    updatedAt: time('updated_at'),
  }),
];

export async function openDataSource(dialect, target, poolSize, more = []) {
  const options = {
    sqlite: { type: 'better-sqlite3', driver: Sqlite, database: target },
    postgres: { type: 'postgres', driver: pg, url: target, poolSize },
    mariadb: { type: 'mariadb', url: target, poolSize },
  };
  const source = await new DataSource({ ...options[dialect], entities: [...entities, ...more] }).initialize();
  afterThisTest(() => source.destroy());
  return source;
}

export async function openTypeOrm(dialect, target, poolSize) {
  const source = await openDataSource(dialect, target, poolSize);
  const { manager } = source;
  const orm = adaptTypeOrm(source);
  const calls = {
    save: (entity, handle = manager) => handle.getRepository(entity.constructor).save(entity),
    saveAll: (all, handle = manager) => handle.save(all),
    destroy: (entity, handle = manager) => handle.remove(entity),
    softDestroy: (entity) => manager.softRemove(entity),
    restore: (entity) => manager.recover(entity),
    createWithPhotos: (attributes, photos, handle = manager) => handle.save(User, { ...attributes, photos }),
  };
  return {
    orm,
    source,
    models: { User, Photo, Seat, Note, Report },
    calls,
    using: (useCase) => during(useCase, calls),
    build: (Model, attributes) => Object.assign(new Model(), attributes),
    find: (Model, where) => manager.findOneBy(Model, where),
    count: (Model) => manager.count(Model),
    transaction: (work) => source.transaction(work),
    savepoint: (handle, work) => handle.transaction(work),
    async byHand(work) {
      const runner = source.createQueryRunner();
      await runner.startTransaction();
      try {
        await work(runner.manager);
        await runner.commitTransaction();
      } catch (error) {
        await runner.rollbackTransaction();
        throw error;
      } finally {
        await runner.release();
      }
    },
    afterCommit: orm.afterCommit,
    sql: (statement, handle) => handle.query(statement),
    sqlFromLayer: ({ native }, statement) => native.query(statement),
  };
}
