import { undecorate } from 'bedeck';
import { AutosavesChildren } from 'bedeck/behaviors';
import { belongsTo, column, hasMany, model } from 'bedeck/records';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { failureOf } from '../support/resources';

class Order extends model({
  table: 'orders',
  columns: { id: column.id() },
  associations: { lines: () => hasMany(Line), products: () => hasMany(Product, { through: 'lines' }) },
}) {}
class Product extends model({ table: 'products', columns: { id: column.id() } }) {}
class Line extends model({
  table: 'lines',
  columns: {
    orderId: column.integer().primaryKey(),
    productId: column.integer().primaryKey(),
    quantity: column.integer().default(1),
  },
  associations: { order: () => belongsTo(Order), product: () => belongsTo(Product) },
}) {}

onEachDatabase('keys', (open, dialect) => {
  async function openShop() {
    const db = await open(Order, Product, Line);
    await run(db, 'insert into orders values (1), (2)');
    await run(db, 'insert into products values (11), (42)');
    await run(db, 'insert into lines values (1, 11, 1), (1, 42, 1), (2, 11, 1)');
    const stored = async () =>
      (await run(db, 'select * from lines order by 1, 2')).map((row) => Object.values(row).join());
    return { db, stored, lines: db.repository(Line) };
  }

  test('a composite key finds, updates, moves and destroys its own row', async () => {
    const { lines, stored } = await openShop();
    const line = await lines.find({ orderId: 1, productId: 42 });
    await line.update({ quantity: 5, orderId: 2 });
    await (await lines.find({ orderId: 1, productId: 11 })).destroy();
    await line.reload();
    expect(await stored()).toEqual(['2,11,1', '2,42,5']);
    await expect(lines.find(2)).rejects.toThrow('Give all of it, as { orderId, productId }');
    await expect(lines.find({ orderId: 1, productId: 11 })).rejects.toThrow('the orderId 1 and the productId 11');
    await expect(lines.create({ orderId: 2, productId: 42 })).rejects.toMatchObject({ name: 'UniqueViolation' });
  });

  test('a bulk write with a limit keeps to its rows', async () => {
    const { lines, stored } = await openShop();
    await lines.offset(1).limit(1).updateAll({ quantity: 7 });
    await lines.limit(1).deleteAll();
    expect(await stored()).toEqual(['1,42,7', '2,11,1']);
  });

  test('such a model has parents, and is the middle of a through', async () => {
    const { db, lines, stored } = await openShop();
    const [first, second] = await db.repository(Order).preload('products', 'lines.product').all();
    expect(first.products.target.map(({ id }) => id)).toEqual([11, 42]);
    await second.products.add(first.products.target[1]);
    await first.products.remove(first.products.target[0]);
    await second.lines.destroy(await lines.find({ orderId: 2, productId: 11 }));
    const third = db.repository(Order).with(AutosavesChildren).build({ id: 3 });
    for (const productId of [11, 42]) third.lines.build({ productId });
    await third.save();
    expect(await stored()).toEqual(['1,42,1', '2,42,1', '3,11,1', '3,42,1']);
    expect(await (await lines.last()).order.get()).toEqual(undecorate(third));
  });

  test('an association that points at a composite key is refused', async () => {
    class Note extends model({
      table: 'notes',
      columns: { id: column.id(), lineId: column.integer() },
      associations: { line: () => belongsTo(Line) },
    }) {}
    await expect(open(Note)).rejects.toThrow(/Note\.line .*composite key \(orderId, productId\)/);
  });

  test('a part of a key, mapped as the whole, changes no row', async () => {
    const { db, stored } = await openShop();
    class Half extends model({
      table: 'lines',
      columns: { orderId: column.integer().primaryKey(), quantity: column.integer() },
    }) {}
    const halves = db.repository(Half);
    const half = await halves.first();
    for (const write of [() => half.update({ quantity: 9 }), () => half.destroy()])
      await expect(write()).rejects.toThrow(/More than one row has the key.*\.primaryKey\(\) on every column/);
    expect((await failureOf(halves.limit(1).deleteAll())).code).toBe('INVALID_MODEL');
    expect(await stored()).toEqual(['1,11,1', '1,42,1', '2,11,1']);
    expect(await (await halves.find(2)).update({ quantity: 3 })).toBe(true);
  });

  test('the database decides which keys are equal', async () => {
    class Account extends model({
      table: 'accounts',
      columns: { email: column.text().primaryKey() },
      associations: { logins: () => hasMany(Login, { foreignKey: 'email' }) },
    }) {}
    class Login extends model({
      table: 'logins',
      columns: { id: column.integer().primaryKey(), email: column.text().nullable() },
      associations: { account: () => belongsTo(Account, { foreignKey: 'email' }) },
    }) {}
    // A database can have an extension only once, whichever schema that is in.
    const db = await connectForTest(await emptyTarget(dialect, { wholeDatabase: true }));
    if (dialect === 'postgres') await run(db, 'create extension citext');
    const type = dialect === 'sqlite' ? 'text collate nocase' : 'citext';
    await run(db, `create table accounts (email ${type} primary key)`);
    await run(db, `create table logins (id integer primary key, email ${type})`);
    await run(db, "insert into accounts values ('a@x.test'), ('b@x.test')");
    await run(db, "insert into logins values (1, 'A@X.test'), (2, 'a@x.test')");

    const accounts = db.repository(Account);
    const lazy = await accounts.find('A@x.TEST');
    expect(await lazy.logins.count()).toBe(2);
    expect(await lazy.logins.ids()).toEqual([1, 2]);
    expect((await lazy.logins.all()).length).toBe(2);
    expect((await accounts.preload('logins').all()).map(({ logins }) => logins.target.length)).toEqual([2, 0]);
    const logins = await db.repository(Login).preload('account').all();
    expect(logins.map(({ account }) => account.target.email)).toEqual(['a@x.test', 'a@x.test']);
    await lazy.logins.remove(logins[0]);
    expect(await run(db, 'select id from logins where email is null')).toEqual([{ id: 1 }]);
  });

  test('a key that the database would leave NULL is refused', async () => {
    const db = await open();
    await run(db, 'create table products (id int primary key)');
    expect((await failureOf(db.repository(Product).create())).name).toBe('NotNullViolation');
    expect((await failureOf(db.repository(Product).insertAll([{}]))).name).toBe('NotNullViolation');
    expect(await run(db, 'select * from products')).toEqual([]);
  });

  test('a readonly model needs no key, and refuses each write', async () => {
    const { db } = await openShop();
    await run(db, 'create view totals as select order_id, count(*) as lines from lines group by order_id');
    class Total extends model({
      table: 'totals',
      readonly: true,
      columns: { orderId: column.integer(), lines: column.integer() },
      associations: { order: () => belongsTo(Order) },
    }) {}
    const totals = db.repository(Total).order({ orderId: 'asc' });
    const seen = [];
    for await (const total of totals.preload('order')) seen.push([total.order.target.id, total.lines]);
    expect(seen).toEqual([
      [1, 2],
      [2, 1],
    ]);
    const total = await totals.last();
    const writes = [
      () => total.update({ lines: 1 }),
      () => total.destroy(),
      () => totals.create(),
      () => totals.deleteAll(),
      () => totals.updateAll({ lines: 1 }),
      () => totals.insertAll([{ lines: 1 }]),
    ];
    for (const write of writes) expect((await failureOf(write)).code).toBe('READ_ONLY');
    await expect(totals.find(1)).rejects.toThrow('no primary key');
  });

  test('a view with an INSTEAD OF trigger is written', async () => {
    const { db, stored } = await openShop();
    await run(db, 'create view seconds as select product_id as id, quantity from lines where order_id = 2');
    const update = 'update lines set quantity = new.quantity where order_id = 2 and product_id = old.id;';
    if (dialect === 'postgres')
      await run(db, `create function write() returns trigger language plpgsql as 'begin ${update} return new; end'`);
    await run(
      db,
      `create trigger write instead of update on seconds for each row ${dialect === 'sqlite' ? `begin ${update} end` : 'execute function write()'}`,
    );
    class Second extends model({ table: 'seconds', columns: { id: column.id(), quantity: column.integer() } }) {}
    expect(await (await db.repository(Second).find(11)).update({ quantity: 4 })).toBe(true);
    expect(await stored()).toContain('2,11,4');
  });
});
