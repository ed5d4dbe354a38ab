import { withArguments } from 'bedeck';
import { CountsInParent, Validates } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { Customer, Invoice, MODELS, Product } from '../filters/invoicing';
import { onEachDatabase } from '../support/databases';
import { aroundSave } from '../support/users';

const rows = (count, more) => Array.from({ length: count }, (_, amount) => ({ accountId: 1, amount, ...more }));

onEachDatabase('updateEach and destroyEach', (open) => {
  async function openInvoices(count) {
    const db = await open(...MODELS);
    const customer = await db.repository(Customer).create({ accountId: 1, invoicesCount: count });
    await db.repository(Invoice).insertAll(rows(count, { customerId: 1 }));
    const saved = [];
    const notes = aroundSave((save, record) => saved.push(record.id) && save());
    return { db, customer, saved, invoices: db.repository(Invoice).with(notes) };
  }

  test('meet each row once, though the write moves it in the order or out of the query', async () => {
    const { invoices, saved } = await openInvoices(1100);
    expect(
      await invoices
        .where({ amount: { gte: 50 } })
        .order({ amount: 'asc' })
        .updateEach({ amount: 5000 }),
    ).toBe(1050);
    expect(new Set(saved).size).toBe(saved.length);
    expect(await invoices.where({ amount: 5000 }).count()).toBe(1050);
  });

  test('keep to a window, and give whole records whatever was selected', async () => {
    const { invoices } = await openInvoices(5);
    const needsAccount = withArguments(Validates, {
      validate: ({ accountId }) => (accountId ? [] : [{ path: '', message: '' }]),
    });
    const window = invoices.with(needsAccount).select('amount').order({ id: 'desc' }).offset(1).limit(2);
    expect(await window.updateEach({ amount: 9 })).toBe(2);
    expect(await invoices.pluck('amount')).toEqual([0, 1, 9, 9, 4]);
  });

  test('do not meet the rows that the layers insert', async () => {
    const { db, invoices } = await openInvoices(1000);
    const copies = aroundSave((save) => db.repository(Invoice).create({ accountId: 1 }).then(save));
    expect(await invoices.with(copies).updateEach({ amount: 1 })).toBe(1000);
  });

  test('meet a record once that several links lead to, and leave the collection to be read again', async () => {
    const { db, customer } = await openInvoices(2);
    await db.repository(Product).create({ accountId: 1 });
    for (const invoice of await customer.invoices.all()) await invoice.lines.create({ accountId: 1, productId: 1 });
    await customer.products.all();
    expect(await customer.products.updateEach({ amount: 7 })).toBe(1);
    expect((await customer.products.first()).amount).toBe(7);
  });

  test('an invalid record throws, and undoes the rows and the records of earlier batches', async () => {
    const { invoices } = await openInvoices(1100);
    let first;
    const refusesLast = aroundSave((save, record) => ((first ??= record), record.id < 1100 && save()));
    await expect(invoices.with(refusesLast).updateEach({ amount: -1 })).rejects.toMatchObject({
      code: 'RECORD_INVALID',
    });
    expect(await invoices.exists({ amount: -1 })).toBe(false);
    expect(first.changes).toEqual({ amount: [0, -1] });
  });

  test('destroyEach goes through the layers, and takes no conditions', async () => {
    const { db } = await openInvoices(3);
    const counting = db.with(Invoice, withArguments(CountsInParent, { customer: 'invoicesCount' }));
    const customer = await counting.repository(Customer).first();
    await expect(customer.invoices.destroyEach({ id: 1 })).rejects.toThrow('Write: .where({ ... }).destroyEach()');
    expect(await customer.invoices.where({ id: [1, 2] }).destroyEach()).toBe(2);
    expect(customer.invoicesCount).toBe(1);
    expect(await customer.invoices.where({ id: 9 }).destroyEach()).toBe(0);
  });

  test('give way to a scope of the same name', async () => {
    class Task extends model({
      table: 'tasks',
      columns: { id: column.id() },
      scopes: { destroyEach: (query) => query.limit(0) },
    }) {}
    expect(await (await open(Task)).repository(Task).destroyEach().all()).toEqual([]);
  });
});
