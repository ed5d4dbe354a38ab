import { Transactional } from 'bedeck/behaviors';
import { failureOf } from '../support/resources';
import { aroundSave } from '../support/users';
import { openItems, useCls } from './harnesses/sequelize';

const EACH = { where: {}, individualHooks: true };
const likeHooks = { likeHooks: true };

async function setUp() {
  const app = await openItems({ timestamps: true, paranoid: true, createdAt: false, updatedAt: false });
  await app.Item.bulkCreate([1, 2].map((count) => ({ name: 'a', count })));
  return { ...app, kinds: () => app.told.map(({ kind, key }) => `${kind} ${key.id}`) };
}

function aroundDestroy(around) {
  return class {
    constructor(record) {
      this.record = record;
    }

    destroy() {
      return around(() => this.record.destroy(), this.record);
    }
  };
}

describe('without likeHooks', () => {
  test('a model’s update runs no layers, even when hooks make its rows differ', async () => {
    const { Item, withLayers, told, names } = await setUp();
    Item.beforeUpdate((item) => void (item.name += item.id));
    withLayers().makeDefault();
    await Item.update({ name: 'b' }, EACH);
    expect(await names()).toEqual(['b1', 'b2']);
    await Item.destroy(EACH);
    await Item.restore(EACH);
    expect(told).toEqual([]);
  });

  test('hooks: false does not turn layers off', async () => {
    const { Item, withLayers, kinds } = await setUp();
    withLayers().makeDefault();
    await Item.create({}, { hooks: false });
    expect(kinds()).toEqual(['create 3']);
  });
});

describe('with likeHooks', () => {
  test('an instance’s calls run layers unless the caller gives hooks: false', async () => {
    const { Item, withLayers, kinds } = await setUp();
    withLayers().makeDefault(likeHooks);
    for (const hooks of [false, true]) {
      const item = await Item.create({}, { hooks });
      await item.destroy({ hooks });
      await item.restore({ hooks });
    }
    expect(kinds()).toEqual(['create 4', 'destroy 4', 'update 4']);
  });

  test('a model’s calls run layers for each row, only under individualHooks, which a bulk hook may set', async () => {
    const { Item, withLayers, kinds } = await setUp();
    withLayers().makeDefault(likeHooks);
    await Item.update({ name: 'b' }, { where: {} });
    Item.beforeBulkDestroy((options) => void (options.individualHooks = true));
    await Item.destroy({ where: {} });
    await Item.restore({ ...EACH, where: { id: 2 } });
    expect(kinds()).toEqual(['destroy 1', 'destroy 2', 'update 2']);
  });

  test.each([
    ['the same for each row', () => 7, [7, 7]],
    ['different for each row', ({ id }) => id * 10, [10, 20]],
  ])('what layers assign in an update is stored, if it is %s', async (_case, countFor, counts) => {
    const { Item, withLayers, told } = await setUp();
    withLayers(aroundSave((save, item) => ((item.count = countFor(item)), save()))).makeDefault(likeHooks);
    await Item.update({ name: 'b' }, EACH);
    expect((await Item.findAll({ order: ['id'] })).map(({ count }) => count)).toEqual(counts);
    expect(told.map(({ changes }) => changes)).toEqual(
      counts.map((count, index) => ({ name: ['a', 'b'], count: [index + 1, count] })),
    );
  });

  test('what layers assign in a soft removal is stored, by a further statement', async () => {
    const { Item, withLayers, kinds, names } = await setUp();
    withLayers(aroundDestroy((destroy, item) => ((item.name = 'gone'), destroy()))).makeDefault(likeHooks);
    await Item.destroy(EACH);
    expect(await names()).toEqual(['gone', 'gone']);
    expect(kinds()).toEqual(['destroy 1', 'update 1', 'destroy 2', 'update 2']);
  });

  test('a row whose layer saves in place of destroying is left out', async () => {
    const { Item, withLayers, names } = await setUp();
    const Keeps = aroundDestroy((destroy, item) => (item.id === 1 ? item.update({ name: 'kept' }) : destroy()));
    withLayers(Keeps).makeDefault(likeHooks);
    expect(await Item.destroy({ ...EACH, force: true })).toBe(1);
    expect(await names()).toEqual(['kept']);
    expect((await failureOf(Item.destroy({ ...EACH, truncate: true }))).message).toMatch('truncate cannot');
  });

  test('a row that the statement misses is not told', async () => {
    const { Item, withLayers, kinds } = await setUp();
    withLayers().makeDefault(likeHooks);
    await Item.destroy({ ...EACH, force: true, limit: 1 });
    expect(kinds()).toEqual(['destroy 1']);
  });

  test.each([false, true])('a layer’s transaction takes in the statement and the hooks (CLS: %s)', async (hasCls) => {
    if (hasCls) useCls();
    const { sequelize, Item, withLayers, told, names } = await setUp();
    Item.afterUpdate((_item, { transaction }) =>
      sequelize.query("insert into items (name) values ('from hook')", hasCls ? {} : { transaction }),
    );
    withLayers(
      aroundSave(async (save, { id }) => (await save()) && id === 1),
      Transactional,
    ).makeDefault(likeHooks);
    expect((await failureOf(Item.update({ name: 'b' }, EACH))).name).toBe('RecordInvalid');
    expect({ stored: await names(), told }).toEqual({ stored: ['a', 'a'], told: [] });
  });
});
