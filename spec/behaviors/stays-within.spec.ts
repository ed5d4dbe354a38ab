import { withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, SoftDeletes, StaysWithin, TouchesParents } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { Customer, Invoice, MODELS, Tag, within } from '../filters/invoicing';
import { readTables } from '../filters/oracle';
import { onEachDatabase, verbsDuring } from '../support/databases';
import { aroundSave } from '../support/users';

onEachDatabase('StaysWithin', (open) => {
  async function openTenants() {
    const db = await open(...MODELS);
    const [ours, theirs] = [1, 2].map((accountId) => db.withEvery(within(accountId)));
    const customer = await ours.repository(Customer).create();
    const invoice = await customer.invoices.create();
    await (await theirs.repository(Customer).create()).invoices.create();
    await theirs.repository(Tag).create();
    const [foreign, foreignInvoice, foreignTag] = await Promise.all(
      [Customer, Invoice, Tag].map((Model) => db.repository(Model).last()),
    );
    return { db, ours, customer, invoice, foreign, foreignInvoice, foreignTag, invoices: ours.repository(Invoice) };
  }

  test('fills in new records, however they are made', async () => {
    const { db, ours, customer, invoices } = await openTenants();
    expect(invoices.build().accountId).toBe(1);
    expect(customer.tags.build().accountId).toBe(1);
    await customer.invoices.add(db.repository(Invoice).build());
    await invoices.insertAll([{ amount: 1 }, { accountId: 1 }]);
    await invoices.findOrCreateBy({ amount: 2 });
    expect(await ours.repository(Invoice).count()).toBe(5);
  });

  test.each([
    ['create', 'INVALID_VALUE', ({ invoices }) => invoices.create({ accountId: 2 })],
    ['a create from a query', 'INVALID_VALUE', ({ invoices }) => invoices.where({ accountId: 2 }).create()],
    ['update', 'INVALID_VALUE', ({ invoice }) => invoice.update({ accountId: 2 })],
    ['updateEach', 'INVALID_VALUE', ({ invoices }) => invoices.updateEach({ accountId: 2 })],
    ['updateAll', 'INVALID_VALUE', ({ invoices }) => invoices.updateAll({ accountId: 2 })],
    ['incrementAll', 'INVALID_VALUE', ({ customer }) => customer.invoices.incrementAll({ accountId: 1 })],
    ['insertAll', 'INVALID_VALUE', ({ invoices }) => invoices.insertAll([{}, { accountId: 2 }])],
    ['upsertAll', 'INVALID_ARGUMENT', ({ invoices }) => invoices.upsertAll([{ id: 2, amount: 5 }], { on: 'id' })],
    [
      'a save of another’s record',
      'RECORD_NOT_FOUND',
      ({ ours, foreign }) => ours.decorate(foreign).update({ amount: 5 }),
    ],
    [
      'taking another’s record',
      'RECORD_NOT_FOUND',
      ({ ours, foreign }) => ours.decorate(foreign).update({ accountId: 1 }),
    ],
    ['destroy', 'RECORD_NOT_FOUND', ({ ours, foreignInvoice }) => ours.decorate(foreignInvoice).destroy()],
    ['reload', 'RECORD_NOT_FOUND', ({ ours, foreign }) => ours.decorate(foreign).reload()],
    ['add', 'RECORD_NOT_FOUND', ({ customer, foreignInvoice }) => customer.invoices.add(foreignInvoice)],
    ['a join row to another’s record', 'RECORD_NOT_FOUND', ({ customer, foreignTag }) => customer.tags.add(foreignTag)],
    [
      'a join row from another’s record',
      'RECORD_NOT_FOUND',
      ({ ours, foreign }) => ours.decorate(foreign).tags.create(),
    ],
    [
      'a join row to another’s record that was read in part',
      'RECORD_NOT_FOUND',
      async ({ db, customer }) => customer.tags.add(await db.repository(Tag).select('amount').last()),
    ],
    [
      'a join row from another’s record that was read in part',
      'RECORD_NOT_FOUND',
      async ({ db, ours }) => ours.decorate(await db.repository(Customer).select('amount').last()).tags.create(),
    ],
    ['setIds', 'RECORD_NOT_FOUND', ({ customer }) => customer.tags.setIds([1])],
    ['set', 'RECORD_NOT_FOUND', ({ invoice, foreign }) => invoice.customer.set(foreign)],
  ])('refuses %s', async (_name, code, call) => {
    const tenants = await openTenants();
    const before = await readTables(tenants.db);
    await expect(call(tenants)).rejects.toMatchObject({ code });
    expect(await readTables(tenants.db)).toEqual(before);
  });

  test('links its own records, though they were read in part', async () => {
    const { ours } = await openTenants();
    await ours.repository(Tag).create();
    const [customer, tag] = await Promise.all(
      [Customer, Tag].map((Model) => ours.repository(Model).select('amount').first()),
    );
    await customer.tags.add(tag);
    expect(await customer.tags.count()).toBe(1);
  });

  test('lets new children share their insert', async () => {
    const { db, ours } = await openTenants();
    const customer = ours.withEvery(SoftDeletes).with(Customer, AutosavesChildren).repository(Customer).build();
    for (const amount of [1, 2, 3]) customer.invoices.build({ amount });
    const inserts = (await verbsDuring(db, () => customer.save())).filter((verb) => verb === 'insert');
    expect(inserts).toHaveLength(db.dialect === 'postgres' ? 2 : 4);
    expect(await customer.invoices.pluck('accountId')).toEqual([1, 1, 1]);
  });

  test('judges by the row, and by what the layers beneath have written', async () => {
    const { db, invoice } = await openTenants();
    const moves = aroundSave((save, record) => Object.assign(record, { accountId: 2 }) && save());
    await expect(db.repository(Invoice).with(moves, within(1)).create()).rejects.toMatchObject({
      code: 'INVALID_VALUE',
    });
    await db.repository(Invoice).updateAll({ accountId: 2 });
    await expect(invoice.update({ amount: 5 })).rejects.toMatchObject({ code: 'RECORD_NOT_FOUND' });
  });

  test('a key that names another’s parent reads as null, and neither counts nor touches there', async () => {
    const { db, ours } = await openTenants();
    const parents = [
      withArguments(CountsInParent, { customer: 'invoicesCount' }),
      withArguments(TouchesParents, 'customer'),
    ];
    const invoice = await ours
      .with(Invoice, ...parents)
      .repository(Invoice)
      .create({ customerId: 2 });
    expect(await invoice.customer.get()).toBeNull();
    expect(await db.repository(Customer).find(2)).toMatchObject({ invoicesCount: 0, updatedAt: null });
  });

  test('upserts where the tenant is part of what tells a row, and compares values as the database does', async () => {
    class Setting extends model({
      table: 'settings',
      columns: { id: column.id(), tenant: column.timestamp(), name: column.text(), value: column.integer() },
      indexes: [{ on: ['tenant', 'name'], unique: true }],
    }) {}
    const settings = (await open(Setting)).repository(Setting);
    const [ours, theirs] = [new Date(1000), new Date(2000)];
    await settings.create({ tenant: theirs, name: 'size', value: 1 });
    const own = settings.with(withArguments(StaysWithin, { tenant: ours }));
    const upsert = (row) => own.upsertAll([{ name: 'size', ...row }], { on: ['tenant', 'name'] });
    await upsert({ value: 2 });
    await expect(upsert({ value: 3, tenant: theirs })).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    await (await own.first()).update({ value: 4 });
    await own.create({ name: 'other', value: 5 });
    expect(await settings.pluck('value')).toEqual([1, 4, 5]);
  });

  test.each([[undefined], [{}], [{ accountId: undefined }], [{ accountId: [1, 2] }], [{ accountId: { not: 0 } }]])(
    'refuses %p, which could match other tenants',
    async (equalities) => {
      const invoices = (await open(...MODELS)).repository(Invoice).with(withArguments(StaysWithin, equalities));
      await expect(invoices.count()).rejects.toThrow('StaysWithin needs one value for each attribute');
    },
  );
});
