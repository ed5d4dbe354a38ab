import { DecoratorList, decoratorsOf, explain, undecorate, withArguments } from 'bedeck';
import { AutosavesChildren, DecoratesAssociations, SoftDeletes, StaysWithin } from 'bedeck/behaviors';
import { dependency } from 'bedeck/inversify';
import { column, model } from 'bedeck/records';
import { onEachDatabase, statementsDuring } from '../support/databases';
import { Customer, GONE, idsOf, Invoice, Line, MODELS, Note, Product, tenantOf, within } from './invoicing';

class AtLeast {
  static '~traits' = { where: (least) => ({ amount: { gte: typeof least === 'function' ? least() : least } }) };
}
class IsEven {
  static '~traits' = { where: () => (builder) => builder(builder('amount', '%', 2), '=', 0) };
}

onEachDatabase('the where trait', (open) => {
  /** One customer with invoices of the amounts 1 to 4, of which the first is deleted. Each has a line, the last two deleted. */
  async function openInvoices() {
    const db = await open(...MODELS);
    const customer = await db.repository(Customer).create({ accountId: 1 });
    for (const amount of [1, 2, 3, 4]) {
      const invoice = await customer.invoices.create({ accountId: 1, amount, deletedAt: amount === 1 ? GONE : null });
      await invoice.lines.create({ accountId: 1, deletedAt: amount > 2 ? GONE : null });
    }
    return { db, invoices: db.repository(Invoice), bare: await db.repository(Customer).find(customer.id) };
  }

  test('narrows each read of a repository that has the layer, until without lifts it', async () => {
    const { invoices } = await openInvoices();
    const large = invoices.with(withArguments(AtLeast, 3));
    expect({
      ids: await large.pluck('id'),
      first: (await large.first()).id,
      found: await large.findBy({ id: 2 }),
      count: await large.count(),
      sum: await large.sum('amount'),
      min: await large.min('amount'),
      groups: [...(await large.countBy('amount')).keys()],
      any: await large.whereAny({ id: 1 }, { id: 4 }).pluck('id'),
      lifted: await large.without(AtLeast).count(),
      replaced: await large.replace(AtLeast, IsEven).pluck('id'),
    }).toEqual({
      ids: [3, 4],
      first: 3,
      found: null,
      count: 2,
      sum: 7,
      min: 3,
      groups: [3, 4],
      any: [4],
      lifted: 4,
      replaced: [2, 4],
    });
    await expect(large.find(2)).rejects.toMatchObject({ code: 'RECORD_NOT_FOUND' });
  });

  test('narrows bulk writes, which may move rows out, and does not fill new records', async () => {
    const { invoices } = await openInvoices();
    const large = invoices.with(withArguments(AtLeast, 3));
    expect(await large.incrementAll({ amount: 10 })).toBe(2);
    expect(await large.limit(1).updateAll({ amount: 0 })).toBe(1);
    expect(await invoices.pluck('amount')).toEqual([1, 2, 0, 14]);
    class OnlyNines {
      static '~traits' = { where: () => ({ amount: 9 }) };
    }
    expect(invoices.with(OnlyNines).build().amount).toBe(0);
  });

  test('is asked anew for each query, and is inherited', async () => {
    const { invoices } = await openInvoices();
    let least = 2;
    const large = invoices.with(withArguments(class extends AtLeast {}, () => least));
    expect(await large.count()).toBe(3);
    least = 4;
    expect(await large.count()).toBe(1);
  });

  test('is asked anew for the middle of a through, and when an association is reloaded', async () => {
    const { db, bare } = await openInvoices();
    let least = 2;
    const customer = db
      .with(
        Invoice,
        withArguments(AtLeast, () => least),
      )
      .decorate(bare);
    await customer.invoices.all();
    expect(await customer.lines.count()).toBe(3);
    least = 4;
    expect(await customer.lines.count()).toBe(1);
    expect(idsOf((await customer.invoices.reload()).target)).toEqual([4]);
  });

  test('holds for children that DecoratesAssociations gives it, in a through and in whereHas too', async () => {
    const { db } = await openInvoices();
    const invoices = new DecoratorList(SoftDeletes, withArguments(DecoratesAssociations, { lines: SoftDeletes }));
    const customers = db.repository(Customer).with(withArguments(DecoratesAssociations, { invoices }));
    const customer = await customers.first();
    expect(await customer.invoices.ids()).toEqual([2, 3, 4]);
    expect(await customer.lines.ids()).toEqual([2, 3, 4]);
    const hasLine = (id) => customers.whereHas('invoices.lines', { id }).exists();
    expect({ ofDeleted: await hasLine(1), live: await hasLine(2), deleted: await hasLine(3) }).toEqual({
      ofDeleted: false,
      live: true,
      deleted: false,
    });
    expect(await customers.whereHas('invoices', { id: 1 }).without(DecoratesAssociations).count()).toBe(1);
  });

  test('holds where a use case is itself the decorator', async () => {
    const { db, invoices } = await openInvoices();
    expect(await invoices.with(db.with(Invoice, SoftDeletes)).count()).toBe(3);
  });

  test('is refused inside a hand-written decorate, where no query could find it', async () => {
    const { db, invoices } = await openInvoices();
    const lazily = { decorate: (record) => new DecoratorList(SoftDeletes).decorate(record) };
    const customer = await db
      .repository(Customer)
      .with(withArguments(DecoratesAssociations, { invoices: lazily }))
      .first();
    for (const query of [invoices.with(lazily), customer.invoices])
      await expect(query.all()).rejects.toThrow('SoftDeletes governs the queries of Invoice');
  });

  test('holds for a class without arguments that is listed beside a hand-written decorate', async () => {
    const { invoices } = await openInvoices();
    expect(idsOf(await invoices.with(SoftDeletes, { decorate: (record) => record }).all())).toEqual([2, 3, 4]);
  });

  test('is not given a dependency that no container has resolved', async () => {
    const { invoices } = await openInvoices();
    await expect(invoices.with(withArguments(StaysWithin, dependency('tenant'))).count()).rejects.toThrow(
      'dependency("tenant")',
    );
  });

  test('refuses by name a model that lacks the attribute', async () => {
    class Country extends model({ table: 'countries', columns: { id: column.id() } }) {}
    const db = await open(Country);
    await expect(db.withEvery(within(1)).repository(Country).count()).rejects.toThrow(
      'StaysWithin narrows by "accountId", and Country has no such attribute. Add it, or give StaysWithin only to',
    );
  });

  test('sends the SQL of a bare query where no layer has it', async () => {
    const { db } = await openInvoices();
    const read = (customers) =>
      statementsDuring(db, async () => {
        const customer = await customers.whereHas('lines').preload('products', 'tags').first();
        await customer.invoices.size();
        await customers.find(1);
      });
    await read(db.repository(Customer));
    expect(await read(db.withEvery(AutosavesChildren).repository(Customer))).toEqual(
      await read(db.repository(Customer)),
    );
  });

  test('leaves an unknown polymorphic type to be refused when the parent is loaded', async () => {
    const db = await open(...MODELS);
    const notes = db.withEvery(AutosavesChildren).repository(Note);
    const note = await notes.create({ accountId: 1, subjectId: 1, subjectType: 'Retired' });
    expect(note.subject.isLoaded).toBe(false);
    await expect(note.subject.get()).rejects.toThrow('knows only: Customer, Invoice');
  });

  test('binds each tenant’s values to one statement, in the middle of a through too', async () => {
    const { db, bare } = await openInvoices();
    const counts = [];
    const count = async (accountId) =>
      counts.push(await db.with(Invoice, within(accountId)).decorate(bare).lines.count());
    await count(3);
    const [first, second] = await statementsDuring(db, () => count(1).then(() => count(2)));
    expect(first).toBe(second);
    expect(counts).toEqual([0, 4, 0]);
  });

  test('explain shows the conditions', async () => {
    const db = await open();
    expect(explain(db.with([Line, Product], SoftDeletes).withEvery(within(7)))).toContain(
      [
        'Product, outermost first:',
        '  1. StaysWithin({ accountId })  overrides save, destroy, reload',
        '       where { accountId: 7 }',
        '  2. SoftDeletes                 overrides destroy; adds restore',
        '       where { deletedAt: null }',
        '  3. Product                     the bare object',
        '',
        'Every other model, outermost first:',
      ].join('\n'),
    );
  });

  describe('among forms of one record', () => {
    test('each keeps its own rows, even when they load at once, and they share the records', async () => {
      const { db, bare } = await openInvoices();
      const forms = [bare, db.withEvery(SoftDeletes).decorate(bare), db.withEvery(IsEven).decorate(bare)];
      await Promise.all(forms.map((form) => form.invoices.all()));
      expect(forms.map((form) => idsOf(form.invoices.target))).toEqual([
        [1, 2, 3, 4],
        [2, 3, 4],
        [2, 4],
      ]);
      expect(undecorate(forms[1].invoices.target[0])).toBe(bare.invoices.target[1]);
    });

    test('a save through one stores what was edited or built through another', async () => {
      const { db, bare, invoices } = await openInvoices();
      (await bare.invoices.all())[1].amount = 20;
      bare.invoices.build({ amount: 5, accountId: 1 });
      await tenantOf(db, 1).withEvery(AutosavesChildren).decorate(bare).save();
      expect(await invoices.pluck('amount')).toEqual([1, 20, 3, 4, 5]);
    });

    test('a member that is written out of the conditions leaves the loaded collection', async () => {
      const { db, bare } = await openInvoices();
      const large = db.with(Invoice, withArguments(AtLeast, 3)).decorate(bare);
      await (await large.invoices.all())[0].update({ amount: 0 });
      expect(idsOf(await large.invoices.all())).toEqual([4]);
    });

    test('a parent that another form has read is read again under the conditions', async () => {
      const { db, invoices } = await openInvoices();
      const invoice = await invoices.preload('customer').last();
      await db.repository(Customer).updateAll({ deletedAt: GONE });
      expect(await tenantOf(db, 1).decorate(invoice).customer.get()).toBeNull();
      expect(invoice.customer.target.id).toBe(1);
    });

    test('one request’s layers do not reach the next through the cache', async () => {
      const { db, bare } = await openInvoices();
      for (let request = 0; request < 20; request++) {
        const customer = db.withEvery(within(1), withArguments(AtLeast, -request)).decorate(bare);
        await customer.invoices.create();
        const invoices = await customer.invoices.all();
        const reached = [...invoices, await invoices[0].customer.get(), await invoices.at(-1).customer.get()];
        for (const record of reached) expect(decoratorsOf(record)).toEqual([StaysWithin, AtLeast]);
      }
    });

    test('only the last eight filters stay loaded', async () => {
      const { db, bare } = await openInvoices();
      const forms = Array.from({ length: 10 }, (_, accountId) => tenantOf(db, accountId).decorate(bare));
      for (const form of forms) await form.invoices.all();
      expect(forms.filter((form) => !form.invoices.isLoaded)).toHaveLength(2);
    });

    test('a record that has two use cases takes along the one that reached it', async () => {
      const { db, bare, invoices } = await openInvoices();
      const [live, all] = [db.withEvery(SoftDeletes), db.withEvery(AutosavesChildren)];
      const [first, second] = [all.decorate(await invoices.find(2)), live.decorate(await invoices.find(3))];
      await first.customer.set(live.decorate(bare));
      await second.customer.set(await first.customer.get());
      expect(await second.customer.target.invoices.count()).toBe(3);
    });
  });
});
