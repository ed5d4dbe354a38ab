import { undecorate, withArguments } from 'bedeck';
import {
  Audits,
  AutosavesChildren,
  CountsInParent,
  DestroysDependents,
  SoftDeletes,
  Timestamps,
  TouchesParents,
} from 'bedeck/behaviors';
import { column, model, unique } from 'bedeck/records';
import { Customer, GONE, idsOf, Invoice, MODELS } from '../filters/invoicing';
import { onEachDatabase, openDatabase, rolledBack, statementsDuring, verbsDuring } from '../support/databases';

const ROW = { accountId: 1 };
const userWith = (table, options) =>
  class User extends model({
    table,
    columns: { id: column.id(), email: column.text(), removedAt: column.timestamp().nullable() },
    ...options,
  }) {};
const removes = withArguments(SoftDeletes, 'removedAt');

onEachDatabase('SoftDeletes', (open) => {
  async function openCustomer(choose = (db) => db.withEvery(SoftDeletes)) {
    const db = await open(...MODELS);
    const live = choose(db);
    const customer = await live.repository(Customer).create(ROW);
    const invoices = [await customer.invoices.create(ROW), await customer.invoices.create(ROW)];
    const deleted = (Model) =>
      db
        .repository(Model)
        .where({ deletedAt: { not: null } })
        .pluck('id');
    return { db, live, customer, invoices, deleted };
  }

  test('destroy keeps the row and hides it, in a loaded collection too, and restore brings it back', async () => {
    const { live, customer, invoices, deleted } = await openCustomer();
    await customer.invoices.all();
    await invoices[0].destroy();
    expect(invoices[0]).toMatchObject({ deletedAt: expect.any(Date), isDestroyed: false });
    expect(await deleted(Invoice)).toEqual([1]);
    expect(await live.repository(Invoice).pluck('id')).toEqual([2]);
    expect(idsOf(customer.invoices.target)).toEqual([2]);
    expect(await invoices[0].restore()).toBe(true);
    expect(await deleted(Invoice)).toEqual([]);
    expect(idsOf(customer.invoices.target)).toEqual([1, 2]);
  });

  test('a stale copy neither moves the time of deletion, nor fails to restore', async () => {
    const { db, invoices, deleted } = await openCustomer();
    await db.repository(Invoice).updateAll({ deletedAt: GONE });
    await invoices[0].destroy();
    await invoices[1].restore();
    expect(await db.repository(Invoice).pluck('deletedAt')).toEqual([GONE, null]);
    expect(await deleted(Invoice)).toEqual([1]);
  });

  test('a rollback brings the record back', async () => {
    const { db, customer, invoices } = await openCustomer();
    await customer.invoices.all();
    await rolledBack(db, () => customer.invoices.destroy(invoices[0]));
    expect(invoices[0].deletedAt).toBeNull();
    expect(idsOf(await customer.invoices.all())).toEqual([1, 2]);
  });

  test('adding a deleted child to its own parent writes nothing', async () => {
    const { db, customer, invoices } = await openCustomer();
    await invoices[0].destroy();
    expect(await verbsDuring(db, () => customer.invoices.add(invoices[0]))).not.toContain('update');
  });

  test('a new record is only marked as destroyed', async () => {
    const { live } = await openCustomer();
    const invoice = live.repository(Invoice).build(ROW);
    await invoice.destroy();
    expect(invoice).toMatchObject({ isNew: true, isDestroyed: true, deletedAt: null });
  });

  test.each(['inside', 'outside'])('Audits %s it hears a destroy and a restore as updates', async (place) => {
    const entries = [];
    const layers = [withArguments(Audits, (entry) => entries.push(entry)), SoftDeletes];
    const { invoices } = await openCustomer((db) =>
      db.with(Invoice, ...(place === 'inside' ? layers : layers.reverse())),
    );
    await invoices[0].destroy();
    await invoices[0].restore();
    expect(entries.slice(2)).toMatchObject([
      { kind: 'update', changes: { deletedAt: [null, expect.any(String)] } },
      { kind: 'update', changes: { deletedAt: [expect.any(String), null] } },
    ]);
  });

  test('the layers inside it see a save', async () => {
    const { db, customer } = await openCustomer();
    await db
      .with(
        Customer,
        withArguments(Timestamps, () => GONE),
        SoftDeletes,
      )
      .decorate(undecorate(customer))
      .destroy();
    expect(customer.updatedAt).toEqual(GONE);
  });

  test('a collection’s destroy, and a marked child, are soft, and keep the link', async () => {
    const { db, customer, invoices, deleted } = await openCustomer((each) =>
      each.withEvery(SoftDeletes, AutosavesChildren),
    );
    await customer.invoices.destroy(invoices[0]);
    customer.invoices.markForDestruction(invoices[1]);
    await customer.save();
    expect(await deleted(Invoice)).toEqual([1, 2]);
    expect(await db.repository(Invoice).pluck('customerId')).toEqual([1, 1]);
    expect(await customer.invoices.isEmpty()).toBe(true);
  });

  test('a counter goes on counting a deleted row until it is purged, and size does not use it', async () => {
    const counts = withArguments(CountsInParent, { customer: 'invoicesCount' });
    const { live, customer, invoices } = await openCustomer((db) => db.withEvery(SoftDeletes).with(Invoice, counts));
    await invoices[0].destroy();
    await customer.reload();
    expect({ counter: customer.invoicesCount, size: await customer.invoices.size() }).toEqual({ counter: 2, size: 1 });
    await customer.destroy();
    await live.without(SoftDeletes).repository(Invoice).where({ id: 1 }).destroyEach();
    expect((await customer.reload()).invoicesCount).toBe(1);
  });

  describe('with DestroysDependents', () => {
    const depends = (how) => withArguments(DestroysDependents, { invoices: how });

    test('outside it, the children are dealt with, and restore does not undo that', async () => {
      const { customer, deleted } = await openCustomer((db) =>
        db.withEvery(SoftDeletes).with(Customer, depends('destroy')),
      );
      await customer.destroy();
      expect(await deleted(Customer)).toEqual([1]);
      await customer.restore();
      expect(await deleted(Invoice)).toEqual([1, 2]);
    });

    test('inside it, the children stay, and their parent reads as null', async () => {
      const { customer, invoices, deleted } = await openCustomer((db) =>
        db.with(Customer, depends('destroy')).withEvery(SoftDeletes),
      );
      await customer.destroy();
      expect(await deleted(Invoice)).toEqual([]);
      expect(await invoices[0].customer.get()).toBeNull();
    });

    test.each([
      ['delete', [1]],
      ['nullify', [1, null]],
    ])("'%s' reaches only the live children, and is not soft", async (how, customerIds) => {
      const { db, customer, invoices } = await openCustomer((each) =>
        each.withEvery(SoftDeletes).with(Customer, depends(how)),
      );
      await invoices[0].destroy();
      await customer.destroy();
      expect(await db.repository(Invoice).pluck('customerId')).toEqual(customerIds);
    });

    test.each(['delete', 'nullify'])("'%s' leaves the counter right for a restore", async (how) => {
      const counts = withArguments(CountsInParent, { customer: 'invoicesCount' });
      const { live, customer } = await openCustomer((db) =>
        db.with(Invoice, counts).with(Customer, SoftDeletes, depends(how)),
      );
      await customer.destroy();
      await customer.restore();
      expect(await (await live.repository(Customer).first()).invoices.size()).toBe(0);
    });

    test("deleted children do not 'restrict', but their keys keep a parent from being purged", async () => {
      const { live, customer } = await openCustomer((db) =>
        db.with(Invoice, SoftDeletes).with(Customer, depends('restrict')),
      );
      await expect(customer.destroy()).rejects.toMatchObject({ code: 'DESTROY_RESTRICTED' });
      await customer.invoices.destroyEach();
      await expect(customer.destroy()).rejects.toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
      const purging = live.without(SoftDeletes).replace(DestroysDependents, depends('destroy'));
      expect(await purging.repository(Customer).destroyEach()).toBe(1);
    });
  });

  test('unique counts deleted rows, as its index does, and findOrCreateBy does not find them', async () => {
    const User = userWith('users', { indexes: [{ on: ['email'], unique: true }], validator: unique('email') });
    const users = (await open(User)).repository(User).with(removes);
    await (await users.create({ email: 'ann' })).destroy();
    expect((await users.findOrCreateBy({ email: 'ann' })).errors).toEqual([
      { path: 'email', message: 'is already taken' },
    ]);
    await expect(users.upsertAll([{ email: 'ann' }], { on: 'email' })).rejects.toThrow('a row that SoftDeletes hides');
  });

  test('with the time in its scope, unique frees a deleted row’s value, and restore checks it again', async () => {
    const User = userWith('users', { validator: unique('email', { scope: 'removedAt' }) });
    const users = (await open(User)).repository(User).with(removes);
    const first = await users.create({ email: 'ann' });
    await first.destroy();
    expect((await users.findOrCreateBy({ email: 'ann' })).id).toBe(2);
    expect(await first.restore()).toBe(false);
    expect(first.removedAt).toEqual(expect.any(Date));
  });

  test('with a partial index, findOrCreateBy and upsertAll leave a deleted row alone', async () => {
    const User = userWith('users', { indexes: [{ on: ['email'], unique: true, where: { removedAt: null } }] });
    const users = (await open(User)).repository(User).with(removes);
    await (await users.create({ email: 'ann' })).destroy();
    const live = await users.findOrCreateBy({ email: 'ann' });
    await users.upsertAll([{ email: 'ann' }], { on: 'email' });
    expect(await users.pluck('id')).toEqual([live.id]);
    expect(await users.without(SoftDeletes).count()).toBe(2);
  });

  test('an invalid record can still be destroyed', async () => {
    const User = userWith('users', { validator: { validate: () => [{ path: '', message: 'never' }] } });
    const users = (await open(User)).repository(User).with(removes);
    await users.insertAll([{ email: 'ann' }]);
    expect(await users.destroyEach()).toBe(1);
    expect(await users.count()).toBe(0);
  });
});

test.each(['destroy', 'restore'])('a soft %s locks a parent that it touches before its own row', async (call) => {
  const db = await openDatabase('postgres', ...MODELS);
  const live = db.with(Invoice, withArguments(TouchesParents, 'customer'), SoftDeletes);
  const customer = await live.repository(Customer).create(ROW);
  const invoice = await customer.invoices.create({ ...ROW, deletedAt: call === 'restore' ? GONE : null });
  const statements = await statementsDuring(db, () => invoice[call]());
  expect(statements.find((statement) => statement.includes(' update of '))).toContain('update of "customers"');
});
