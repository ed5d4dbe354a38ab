// One spec for each row of the table of Rails options in docs/from-rails.md that is not a behaviour.
import { belongsTo, column, hasAndBelongsToMany, hasMany, hasOne, model } from 'bedeck/records';
import { sql } from 'kysely';
import { onEachDatabase, run, verbsDuring } from '../support/databases';
import { idsOf } from '../support/library';

const id = column.id();
const key = column.integer().nullable();

class Totals {
  constructor(orders) {
    this.orders = orders;
  }
  async total() {
    return (await this.orders.pluck('cents')).reduce((sum, cents) => sum + cents, 0);
  }
}

class LinksWithSource {
  constructor(friends) {
    this.friends = friends;
  }
  async add(...others) {
    const { owner } = this.friends;
    for (const other of others)
      await sql`insert into friendships values (${owner.id}, ${other.id}), (${other.id}, ${owner.id})`.execute(
        owner.database.kysely,
      );
    await this.friends.reload();
  }
  async remove(...others) {
    const { owner } = this.friends;
    for (const other of others)
      await sql`delete from friendships where ${other.id} in (who, whom) and ${owner.id} in (who, whom)`.execute(
        owner.database.kysely,
      );
    await this.friends.reload();
  }
}

const friendships = { joinTable: 'friendships', foreignKey: 'who', associationForeignKey: 'whom' };

class Customer extends model({
  table: 'customers',
  columns: { id, code: column.text().unique() },
  associations: {
    orders: () => hasMany(Order, { inverseOf: 'buyer', extend: Totals }),
    gifts: () => hasMany(Order, { foreignKey: 'recipientCode', primaryKey: 'code' }),
    open: () => hasMany(Order, { where: { state: 'open', cents: { gt: 0 } } }),
    costly: () => hasMany(Order, { where: sql`cents > 15 or cents is null` }),
    runnersUp: () => hasMany(Order, { order: { cents: 'desc' }, offset: 1, limit: 2 }),
    dearest: () => hasOne(Order, { order: { cents: 'desc' } }),
    states: () => hasMany(Order, { select: ['state'], distinct: true, limit: 5 }),
    amounts: () => hasMany(Order, { select: ['cents'] }),
    withItems: () => hasMany(Order, { preload: ['item', 'buyer.withItems'] }),
    history: () => hasMany(Order, { readonly: true }),
    repeated: () =>
      hasMany(Order, {
        select: ['cents', 'state'],
        readonly: true,
        query: (db) =>
          db
            .selectFrom('orders')
            .select(['customer_id', 'state', sql`min(id)`.as('id'), sql`sum(cents)`.as('cents')])
            .groupBy(['customer_id', 'state'])
            .having(sql`count(*)`, '>', 1),
      }),
    byHand: () => hasMany(Order, { query: () => sql`(select * from orders where cents % ${20} = 0)` }),
    books: () => hasMany(Book, { through: 'orders', source: 'item', sourceType: 'book' }),
    distinctBooks: () => hasMany(Book, { through: 'orders', source: 'item', sourceType: 'book', distinct: true }),
    dearestBook: () => hasOne(Book, { through: 'dearest', source: 'item', sourceType: 'book' }),
    friends: () => hasAndBelongsToMany(Customer, friendships),
    mutualFriends: () => hasAndBelongsToMany(Customer, { ...friendships, extend: [LinksWithSource] }),
    friendsBooks: () => hasMany(Book, { through: 'friends', source: 'books', distinct: true }),
  },
}) {}

class Order extends model({
  table: 'orders',
  columns: {
    id,
    customerId: key,
    recipientCode: column.text().nullable(),
    state: column.text().default('new'),
    cents: key,
    kind: column.text().nullable(),
    itemId: key,
  },
  associations: {
    buyer: () => belongsTo(Customer, { foreignKey: 'customerId' }),
    recipient: () => belongsTo(Customer, { foreignKey: 'recipientCode', primaryKey: 'code' }),
    item: () => belongsTo({ book: Book, film: Film }, { foreignType: 'kind' }),
  },
}) {}
class Book extends model({
  table: 'books',
  columns: { id },
  associations: { orders: () => hasMany(Order, { as: 'item' }) },
}) {}
class Film extends model({ table: 'films', columns: { id } }) {}

onEachDatabase('association options', (open) => {
  async function seeded() {
    const db = await open(Customer, Order, Book, Film);
    const customers = db.repository(Customer);
    await customers.insertAll([{ code: 'ann' }, { code: 'bo' }, { code: 'cy' }]);
    await db.repository(Book).insertAll([{}, {}, {}]);
    await db.repository(Film).insertAll([{}, {}, {}]);
    const orders = [
      [1, 'bo', 'open', 10, 'book', 1],
      [1, null, 'open', 40, 'book', 2],
      [1, null, 'paid', 30, 'book', 1],
      [1, 'bo', 'sent', 20, 'film', 3],
      [2, 'ann', 'open', 50, 'book', 3],
    ];
    await db.repository(Order).insertAll(
      orders.map(([customerId, recipientCode, state, cents, kind, itemId]) => ({
        customerId,
        recipientCode,
        state,
        cents,
        kind,
        itemId,
      })),
    );
    await run(db, 'insert into friendships values (3, 1), (3, 2)');
    return { db, customers, ann: await customers.find(1) };
  }

  test.each(
    [
      ['gifts', [[5], [1, 4], []]],
      ['open', [[1, 2], [5], []]],
      ['costly', [[2, 3, 4], [5], []]],
      ['runnersUp', [[3, 4], [], []]],
      ['dearest', [[2], [5], []]],
      ['states', [['open', 'paid', 'sent'], ['open'], []], 'state'],
      ['amounts', [[10, 40, 30, 20], [50], []], 'cents'],
      ['repeated', [[50], [], []], 'cents'],
      ['byHand', [[2, 4], [], []]],
      ['books', [[1, 1, 2], [3], []]],
      ['distinctBooks', [[1, 2], [3], []]],
      ['dearestBook', [[2], [3], []]],
      ['friends', [[], [], [1, 2]]],
      ['friendsBooks', [[], [], [1, 2, 3]]],
    ].map(([name, expected, attribute = 'id']) => [name, expected, attribute]),
  )('%s gives the same lazily, preloaded by one query, and counted', async (name, expected, attribute) => {
    const { db, customers } = await seeded();
    const valuesOf = (found) => [found ?? []].flat().map((record) => record[attribute]);
    const lazy = await Promise.all(
      (await customers.all()).map((customer) => customer[name].all?.() ?? customer[name].get()),
    );
    let preloaded;
    expect(
      await verbsDuring(
        db,
        async () => (preloaded = (await customers.preload(name).all()).map((customer) => customer[name].target)),
      ),
    ).toEqual(['select', 'select']);
    expect(lazy.map(valuesOf)).toEqual(expected);
    expect(preloaded).toEqual(lazy);
    if (!Customer.reflectOn(name).isCollection) return;
    const { [name]: collection } = await customers.find(1);
    const streamed = [];
    for await (const record of collection) streamed.push(record);
    expect([await collection.size(), valuesOf(await collection.last()), valuesOf(streamed)]).toEqual([
      expected[0].length,
      expected[0].slice(-1),
      expected[0],
    ]);
  });

  test('equalities in where fill what is built, and a loaded list follows its options after a write', async () => {
    const { ann } = await seeded();
    await Promise.all([ann.open.all(), ann.runnersUp.all()]);
    expect(await ann.open.create({ cents: 0 })).toMatchObject({ state: 'open', customerId: 1 });
    await ann.runnersUp.create({ cents: 35 });
    expect([idsOf(ann.open.target), idsOf(ann.runnersUp.target)]).toEqual([
      [1, 2],
      [7, 3],
    ]);
  });

  test('primaryKey, inverseOf and sourceType apply to writes', async () => {
    const { ann } = await seeded();
    const gift = await ann.gifts.create();
    expect([gift.recipientCode, gift.recipient.target === ann, ann.orders.build().buyer.target === ann]).toEqual([
      'ann',
      true,
      true,
    ]);
    await ann.books.setIds([2, 3]);
    expect(await ann.orders.pluck('kind', 'itemId')).toEqual([
      ['book', 2],
      ['film', 3],
      ['book', 3],
    ]);
  });

  test('preload loads along, and ends where it leads back', async () => {
    const { ann } = await seeded();
    expect((await ann.withItems.all()).map(({ item }) => item.target.id)).toEqual([1, 2, 1, 3]);
  });

  test('readonly refuses commands, and saves of what it loads', async () => {
    const { ann } = await seeded();
    const order = await ann.history.first();
    for (const write of [
      () => ann.history.create(),
      () => ann.history.clear(),
      () => ann.history.deleteAll(),
      () => order.save(),
      () => order.destroy(),
    ]) {
      await expect(write()).rejects.toMatchObject({
        code: 'READ_ONLY',
        message: expect.stringContaining('Customer.history'),
      });
    }
  });

  test('extend adds members to the proxy, and custom link SQL serves the derived commands too', async () => {
    const { db, ann } = await seeded();
    expect(await ann.orders.total()).toBe(100);
    await ann.mutualFriends.setIds([2]);
    await ann.mutualFriends.replace([await ann.mutualFriends.create({ code: 'di' })]);
    expect(await run(db, 'select cast(who as int) as who from friendships where who <> 3 order by who')).toEqual([
      { who: 1 },
      { who: 4 },
    ]);
  });
});
