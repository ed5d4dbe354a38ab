import { withArguments } from 'bedeck';
import { adaptSequelize } from 'bedeck/sequelize';
import { createNamespace } from 'cls-hooked';
import pg from 'pg';
import { DataTypes, Sequelize } from 'sequelize';
import { emptyTarget } from '../../support/databases';
import { afterThisTest } from '../../support/resources';
import { Hears } from '../../support/users';
import { during } from './tables';

const { DATE, INTEGER, JSONB, TEXT } = DataTypes;

export function newSequelize(dialect, target, poolSize, Class = Sequelize) {
  const define = { underscored: true, timestamps: false };
  const sequelize = new Class(target, {
    logging: false,
    pool: { max: poolSize },
    define,
    ...(dialect === 'postgres' && { dialectModule: pg }),
  });
  afterThisTest(() => sequelize.close());
  return sequelize;
}

export function useCls() {
  Sequelize.useCLS(createNamespace('spec'));
  afterThisTest(() => delete Sequelize._cls);
}

/** One model on PostgreSQL. `told` collects the writes that `withLayers`, or `during` with those layers, hears of. */
export async function openItems(options) {
  const sequelize = newSequelize('postgres', await emptyTarget('postgres', { wholeDatabase: true }), 1);
  const Item = sequelize.define('Item', { name: TEXT, count: INTEGER, settings: JSONB }, options);
  await sequelize.sync();
  const [orm, told] = [adaptSequelize(sequelize), []];
  const withLayers = (...layers) =>
    orm.with(
      Item,
      withArguments(Hears, (write) => told.push(write)),
      ...layers,
    );
  const during = (work, ...layers) => withLayers(...layers).during(work);
  const names = async () => (await Item.findAll({ order: ['id'], paranoid: false })).map(({ name }) => name);
  return { sequelize, orm, Item, told, withLayers, during, names };
}

export async function openSequelize(dialect, target, poolSize, { hasCls = false } = {}) {
  if (hasCls) useCls();
  const sequelize = newSequelize(dialect, target, poolSize);
  const User = sequelize.define('User', { email: TEXT, name: TEXT, updatedAt: DATE });
  const orm = adaptSequelize(sequelize);
  const Photo = sequelize.define('Photo', { filePath: TEXT });
  const Seat = sequelize.define('Seat', {
    aisle: { type: INTEGER, primaryKey: true },
    place: { type: INTEGER, primaryKey: true },
    holder: TEXT,
  });
  const Note = sequelize.define(
    'Note',
    { body: TEXT },
    { timestamps: true, paranoid: true, createdAt: false, updatedAt: false },
  );
  const Report = sequelize.define('Report', {
    errors: TEXT,
    changes: TEXT,
    database: { type: TEXT, field: 'db' },
    filePath: TEXT,
    updatedAt: DATE,
  });
  User.hasMany(Photo, { as: 'photos', foreignKey: 'userId' });

  // With CLS, nothing is passed along.
  const option = (transaction) => (hasCls ? {} : { transaction });
  const calls = {
    save: (instance, handle) => instance.save(option(handle)),
    destroy: (instance, handle) => instance.destroy({ ...option(handle), force: true }),
    softDestroy: (instance) => instance.destroy(),
    restore: (instance) => instance.restore(),
    createWithPhotos: (attributes, photos) =>
      sequelize.transaction((handle) =>
        User.create({ ...attributes, photos }, { ...option(handle), include: 'photos' }),
      ),
  };
  return {
    orm,
    sequelize,
    models: { User, Photo, Seat, Note, Report },
    calls,
    using: (useCase) => during(useCase, calls),
    build: (Model, attributes) => Model.build(attributes),
    find: (Model, where) => Model.findOne({ where }),
    count: (Model) => Model.count(),
    transaction: (work) => sequelize.transaction(work),
    savepoint: (transaction, work) => sequelize.transaction({ transaction }, work),
    async byHand(work) {
      const transaction = await sequelize.transaction();
      await work(transaction).then(
        () => transaction.commit(),
        (error) => transaction.rollback().then(() => Promise.reject(error)),
      );
    },
    afterCommit: (handle, effect) => orm.afterCommit(option(handle).transaction, effect),
    sql: (statement, handle) => sequelize.query(statement, option(handle)),
    sqlFromLayer: ({ native }, statement) => sequelize.query(statement, option(native)),
  };
}
