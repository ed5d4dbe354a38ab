import { withArguments } from 'bedeck';
import { Transactional } from 'bedeck/behaviors';
import { adaptSequelize } from 'bedeck/sequelize';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { failureOf, gate } from '../support/resources';
import { aroundSave, Hears } from '../support/users';
import { newSequelize, openItems } from './harnesses/sequelize';

const boom = new Error('boom');

describe('what Sequelize’s layers are told', () => {
  test('an afterCreate hook’s update of its own instance', async () => {
    const { Item, during, told } = await openItems();
    Item.afterCreate((item) => item.update({ name: `item ${item.id}` }));
    await during(() => Item.create({ name: 'new' }));
    expect(told).toMatchObject([
      { kind: 'create', values: { name: 'new' } },
      { kind: 'update', changes: { name: ['new', 'item 1'] } },
    ]);
  });

  test('the stored value, after two assignments', async () => {
    const { Item, during, told } = await openItems();
    const item = await Item.create({ name: 'a' });
    await during(() => item.set('name', 'b').set('name', 'c').save());
    expect(told[0].changes).toEqual({ name: ['a', 'c'] });
  });

  test('the new version', async () => {
    const { Item, during, told } = await openItems({ version: true });
    const item = await Item.create();
    await during(() => item.update({ name: 'a' }));
    expect(told[0]).toMatchObject({ values: { version: 1 }, changes: { version: [0, 1] } });
  });

  test('the number for an expression, which the instance keeps', async () => {
    const { Item, during, told } = await openItems();
    const [item, plusOne] = [await Item.create({ count: 5 }), Sequelize.literal('count + 1')];
    await during(() => item.update({ count: plusOne }).then(() => item.update({ name: 'a' })));
    expect(told).toMatchObject([{ changes: { count: [5, 6] } }, { values: { count: 6 } }]);
    expect(item.count).toBe(plusOne);
  });

  test('a value as the database has cast it', async () => {
    const { Item, during, told } = await openItems();
    const item = await Item.create({ count: 5 });
    await during(() => item.update({ count: '5' }));
    expect(told[0].changes).toEqual({});
  });

  test('the old content of a value that was edited in place', async () => {
    const { Item, during, told } = await openItems();
    const item = await Item.create({ settings: { size: 1 } });
    item.settings.size = 2;
    item.changed('settings', true);
    await during(() => item.save());
    expect(told[0].changes).toEqual({ settings: [{ size: 1 }, { size: 2 }] });
  });

  test('the old value of an attribute that was not selected', async () => {
    const { Item, during, told } = await openItems();
    await Item.create({ name: 'a', count: 1 });
    const item = await Item.findOne({ attributes: ['id'] });
    await during(() => item.update({ name: 'b' }));
    expect(told[0].changes).toEqual({ name: ['a', 'b'] });
    expect(told[0].values).toEqual({ id: 1, name: 'b' });
  });

  test('the same change again, when a save is retried after its rollback', async () => {
    const { Item, during, told } = await openItems();
    const item = await Item.create({ name: 'a' });
    Item.afterUpdate('fails', () => Promise.reject(boom));
    await failureOf(during(() => item.update({ name: 'b' }), Transactional));
    Item.removeHook('afterUpdate', 'fails');
    await during(() => item.save());
    expect(told.map(({ changes }) => changes)).toEqual([{ name: ['a', 'b'] }]);
  });

  test('the key of a create with returning: false, which the instance does not get', async () => {
    const { Item, during, told } = await openItems();
    const item = await during(() => Item.create({}, { returning: false }));
    expect(told[0]).toMatchObject({ model: 'Item', key: { id: 1 } });
    expect(item.id).toBe(null);
  });

  test('the caller’s options, in nativeOptions', async () => {
    const { Item, during } = await openItems({ timestamps: true, paranoid: true });
    const [item, seen] = [await Item.create(), []];
    const Looks = aroundSave((save, { database }) => (seen.push(database.nativeOptions), save()));
    await during(async () => {
      await item.save({ actor: 'ann' });
      await item.restore({ actor: 'bo' });
    }, Looks);
    expect(seen).toEqual([{ actor: 'ann' }, { actor: 'bo' }]);
  });

  test('nothing of a sibling’s statement that is answered after the rollback has begun', async () => {
    const { sequelize, Item, during, told } = await openItems();
    const [sent, ended] = [gate(), gate()];
    sequelize.addHook('afterQuery', ({ type }) => type === 'INSERT' && (sent.open(), ended.opened));
    const transaction = await sequelize.transaction();
    const creating = during(() => Item.create({}, { transaction }));
    await sent.opened;
    await transaction.rollback();
    ended.open();
    await creating;
    expect(told).toEqual([]);
  });
});

describe('Sequelize’s transactions', () => {
  test('a model’s own save keeps the transaction that it gives to super.save', async () => {
    const { sequelize, orm, told, names } = await openItems();
    class Careful extends Model {
      save(options) {
        return sequelize.transaction((transaction) =>
          super.save({ transaction, ...options }).then(() => Promise.reject(boom)),
        );
      }
    }
    Careful.init({ name: DataTypes.TEXT }, { sequelize, tableName: 'items' });
    const useCase = orm.with(
      Careful,
      withArguments(Hears, (write) => told.push(write)),
    );
    await expect(useCase.during(() => Careful.create({ name: 'a' }))).rejects.toBe(boom);
    expect({ stored: await names(), told }).toEqual({ stored: [], told: [] });
  });

  test('each savepoint is released, so that many Transactional saves hold no more locks than one', async () => {
    const { sequelize, Item, during } = await openItems();
    const count = "select count(*) from pg_locks where pid = pg_backend_pid() and locktype = 'transactionid'";
    await sequelize.transaction(async (transaction) => {
      const locksAfter = async (saves) => {
        while (saves-- > 0) await during(() => Item.create({}, { transaction }), Transactional);
        return sequelize.query(count, { transaction, plain: true });
      };
      // One is the transaction's own. The other is the last savepoint's, whose release waits for the next.
      expect(await locksAfter(1)).toEqual({ count: '2' });
      expect(await locksAfter(20)).toEqual({ count: '2' });
    });
  });

  test('a hook’s afterCommit goes with a layer’s savepoint, and stays after Sequelize’s own', async () => {
    const { sequelize, Item, during } = await openItems();
    const ran = [];
    const FailsLate = aroundSave(async (save, { name }) => (await save()) && name !== 'refused');
    await sequelize.transaction(async (outer) => {
      Item.afterCreate(({ name }) => outer.afterCommit(() => ran.push(name)));
      const create = (name, transaction) =>
        during(() => Item.create({ name }, { transaction }), FailsLate, Transactional);
      await failureOf(create('refused', outer));
      await failureOf(
        sequelize.transaction({ transaction: outer }, (inner) => create('own', inner).then(() => Promise.reject(boom))),
      );
      await create('kept', outer);
    });
    expect(ran).toEqual(['own', 'kept']);
  });

  test('a hook’s SQL does not fall into the savepoint of a save that overlaps', async () => {
    const { sequelize, Item, during, names } = await openItems();
    const [inHook, inSavepoint, isSent] = [gate(), gate(), gate()];
    Item.afterCreate(async ({ name }, { transaction }) => {
      if (name !== 'a') return;
      inHook.open();
      await inSavepoint.opened;
      const sending = sequelize.query("insert into items (name) values ('from hook')", { transaction });
      isSent.open();
      await sending;
    });
    const Fails = aroundSave(async (save) => (inSavepoint.open(), await isSent.opened, await save(), false));
    await sequelize.transaction((transaction) =>
      Promise.all([
        during(() => Item.create({ name: 'a' }, { transaction })),
        failureOf(
          inHook.opened.then(() => during(() => Item.create({ name: 'b' }, { transaction }), Fails, Transactional)),
        ),
      ]),
    );
    expect(await names()).toEqual(['a', 'from hook']);
  });

  test('when one row of a bulkCreate fails in a savepoint, the transaction around that goes on', async () => {
    const { sequelize, Item, during, told, names } = await openItems();
    const Refuses = aroundSave((save, { name }) => name !== 'bad' && save());
    const rows = ['bad', 'x', 'y'].map((name) => ({ name }));
    const work = async (outer) => {
      const createAll = (transaction) => Item.bulkCreate(rows, { transaction, individualHooks: true });
      await failureOf(sequelize.transaction({ transaction: outer }, createAll));
      await Item.create({ name: 'a' }, { transaction: outer });
    };
    await during(() => sequelize.transaction(work), Refuses, Transactional);
    expect(await names()).toEqual(['a']);
    expect(told).toMatchObject([{ values: { name: 'a' } }]);
  });
});

describe('adaptSequelize', () => {
  const unconnected = () => newSequelize('postgres', 'postgres://nobody@127.0.0.1/never-opened', 1);

  test('with takes a model, a scoped one or a base, and refuses any other class', () => {
    const sequelize = unconnected();
    class Base extends Model {}
    class DefinedLater extends Model {}
    const Item = class extends Base {}.init({}, { sequelize, modelName: 'Item' });
    const orm = adaptSequelize(sequelize);
    for (const Class of [Item, Item.unscoped(), Base, Model, DefinedLater]) expect(() => orm.with(Class)).not.toThrow();
    expect(() => orm.with(unconnected().define('Stranger', {}))).toThrow('Stranger is neither');
    expect(() => orm.with(unconnected().define('Item', {}))).toThrow('Another class has that name');
    expect(() => orm.with(Date)).toThrow("one of Sequelize's models");
  });

  test('refuses a version below the lowest that is tested', () => {
    class Early {
      static version = '6.0.0';
      getQueryInterface() {}
    }
    expect(() => adaptSequelize(new Early())).toThrow('sequelize ^6.1.0, and found 6.0.0');
  });

  test.each([
    ['_connect', ({ connectionManager }) => connectionManager],
    ['commitTransaction', (sequelize) => sequelize.getQueryInterface()],
  ])('refuses a Sequelize that lacks %s', (name, ownerIn) => {
    const sequelize = unconnected();
    ownerIn(sequelize)[name] = undefined;
    expect(() => adaptSequelize(sequelize)).toThrow(`${name}, which this version of your ORM does not have`);
  });
});
