import { withArguments } from 'bedeck';
import { Validates } from 'bedeck/behaviors';
import { column, hasMany, model, unique } from 'bedeck/records';
import { onEachDatabase, statementsDuring } from '../support/databases';
import { failureOf } from '../support/resources';
import { Hears } from '../support/users';

class Shop extends model({
  table: 'shops',
  columns: { id: column.id() },
  associations: { items: () => hasMany(Item) },
}) {}
class Item extends model({
  table: 'items',
  columns: {
    id: column.id(),
    shopId: column.integer().nullable(),
    code: column.text().named('Code').nullable(),
    stock: column.integer().default(0),
    price: column.decimal().nullable(),
    views: column.bigint().nullable(),
    weight: column.real().nullable(),
    soldAt: column.timestamp().nullable(),
  },
  indexes: [{ on: ['shopId', 'code'], unique: true }],
  scopes: { cheapOrGone: (query) => query.whereAny({ price: { lt: '1' } }, { stock: 0 }) },
}) {}

const BIG = 2n ** 63n - 1n;
const [early, late] = [new Date('2024-01-01'), new Date('2025-01-01')];

onEachDatabase('finding and adding up', (open) => {
  async function setUp() {
    const db = await open(Shop, Item);
    const [shop, items] = [await db.repository(Shop).create(), db.repository(Item)];
    await items.insertAll([
      { shopId: 1, code: 'a', stock: 3, price: '0.10', views: BIG, weight: 0.5, soldAt: late },
      { shopId: 1, code: 'b', stock: 4, price: '10.2', views: BIG, weight: 1, soldAt: early },
      { code: 'c', stock: 3, price: '9007199254740993', views: -1n, soldAt: late },
      { code: 'd' },
    ]);
    return { db, shop, items };
  }

  test('whereAny is an OR that stays inside the other conditions', async () => {
    const { shop, items } = await setUp();
    expect(
      await items
        .where({ stock: 3 })
        .whereAny({ code: 'b' }, { shopId: null, code: ['c', 'd'] })
        .pluck('code'),
    ).toEqual(['c']);
    expect([
      await items.cheapOrGone().pluck('code'),
      await shop.items.cheapOrGone().count(),
      await items.whereAny().count(),
    ]).toEqual([['a', 'd'], 1, 0]);
  });

  test.each([[{ not: null }], [['a']], [null], [undefined]])('eq refuses %j', async (eq) => {
    const { items } = await setUp();
    expect(await items.where({ code: { eq: 'a' } }).pluck('id')).toEqual([1]);
    expect(() => items.where({ code: { eq } })).toThrow('for "eq"');
  });

  test('find takes an integer as a URL has it, and no other text', async () => {
    const { shop, items } = await setUp();
    expect([(await items.find('2')).code, (await shop.items.find('1')).code]).toEqual(['b', 'a']);
    await expect(items.find('99')).rejects.toThrow('No Item has the id 99');
    for (const text of ['', '02', '2.0', ' 2', '2e0', '0x2', '9007199254740993'])
      expect((await failureOf(items.find(text))).code).toBe('INVALID_VALUE');
  });

  test('sums and averages are exact, and of the column’s own type', async () => {
    const { shop, items } = await setUp();
    const of = (query, method) => Promise.all(['stock', 'price', 'views', 'weight'].map((name) => query[method](name)));
    expect(await of(items, 'sum')).toEqual([10, '9007199254741003.30', 2n * BIG - 1n, 1.5]);
    expect(await of(shop.items, 'average')).toEqual([3.5, '5.15', Number(BIG), 0.75]);
    expect(await of(items.where({ id: 9 }), 'sum')).toEqual([0, '0', 0n, 0]);
    expect(await of(items.where({ id: 9 }), 'average')).toEqual([null, null, null, null]);
    expect([await items.order({ stock: 'desc' }).limit(2).sum('stock'), await items.average('price')]).toEqual([
      7,
      '3002399751580334.433333333333333333',
    ]);
    await items.updateAll({ stock: Number.MAX_SAFE_INTEGER });
    await expect(items.sum('stock')).rejects.toThrow('column.bigint()');
    await expect(items.sum('code')).rejects.toThrow('is for integer, bigint, real and decimal');
  });

  test('min, max and countBy go by the values, not by their text', async () => {
    const { shop, items } = await setUp();
    expect([
      await items.min('soldAt'),
      await shop.items.max('price'),
      await items.max('views'),
      await items.where({ id: 4 }).min('price'),
    ]).toEqual([early, '10.2', BIG, null]);
    expect([...(await items.countBy('stock'))]).toEqual([
      [0, 1],
      [3, 2],
      [4, 1],
    ]);
    expect([...(await items.countBy('soldAt'))]).toEqual([
      [null, 1],
      [early, 1],
      [late, 2],
    ]);
  });

  test.each([
    ['alone', (_db, work) => work()],
    ['in transactions', (db, work) => db.transaction(work)],
  ])('concurrent callers of findOrCreateBy, %s, get one row and one effect', async (_name, around) => {
    const { db, items } = await setUp();
    const kinds = [];
    const heard = items.with(
      withArguments(Hears, ({ kind }) => kinds.push(kind)),
      withArguments(Validates, unique('code', { scope: 'shopId' })),
    );
    const all = await Promise.all(
      Array.from({ length: 6 }, () => around(db, () => heard.findOrCreateBy({ shopId: 1, code: 'new' }, { stock: 7 }))),
    );
    expect([new Set(all.map(({ id, stock }) => `${id > 4} ${stock} ${id - all[0].id}`)), kinds]).toEqual([
      new Set(['true 7 0']),
      ['create'],
    ]);
  });

  test('findOrCreateBy on a collection links, and takes no operator', async () => {
    const { shop } = await setUp();
    expect([
      (await shop.items.findOrCreateBy({ code: 'a' })).id,
      (await shop.items.findOrCreateBy({ code: 'c' })).shopId,
    ]).toEqual([1, 1]);
    await expect(shop.items.findOrCreateBy({ code: { not: null } })).rejects.toThrow('takes one value');
  });

  test('upsertAll inserts, or updates just what is given, in the order of its rows', async () => {
    const { db, items } = await setUp();
    const rows = [{ code: 'a', weight: 7 }, { code: 'e', weight: 8 }, { code: 'a', weight: 9 }, { code: 'b' }];
    const upsert = () => items.where({ shopId: 1 }).upsertAll(rows, { on: ['shopId', 'code'] });
    expect((await statementsDuring(db, upsert)).filter((statement) => statement.startsWith('insert'))).toHaveLength(3);
    expect(await items.where({ shopId: 1 }).pluck('code', 'stock', 'weight')).toEqual([
      ['a', 3, 9],
      ['b', 4, 1],
      ['e', 0, 8],
    ]);
    await expect(items.upsertAll(rows, { on: 'code' })).rejects.toThrow('needs a unique index on code');
    await expect(items.where({ shopId: 2 }).upsertAll([{ id: 1 }], { on: 'id' })).rejects.toThrow('outside this query');
  });

  test('unique refuses a taken value in its scope, and a UniqueViolation names its attributes', async () => {
    const { items } = await setUp();
    const checked = items.with(withArguments(Validates, unique('code', { scope: 'shopId' })));
    expect((await checked.create({ shopId: 1, code: 'a' })).errors).toEqual([
      { path: 'code', message: 'is already taken' },
    ]);
    const own = await checked.find(1);
    expect([
      await own.update({ stock: 1 }),
      await own.update({ code: 'c' }),
      await own.update({ code: 'b' }),
      await own.update({ code: null }),
    ]).toEqual([true, true, false, true]);
    const taken = { shopId: 1, code: 'b' };
    for (const write of [() => items.create(taken), () => items.insertAll([taken]), () => items.updateAll(taken)])
      expect((await failureOf(write)).attributes).toEqual(['shopId', 'code']);
  });

  test('a scope keeps a name that a query has gained', async () => {
    class Old extends model({
      table: 'old',
      columns: { id: column.id() },
      scopes: { max: (query, id) => query.where({ id: { lte: id } }) },
    }) {}
    expect(await (await open(Old)).repository(Old).max(3).count()).toBe(0);
  });
});
