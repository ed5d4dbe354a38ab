import { withArguments } from 'bedeck';
import {
  Audits,
  AutosavesChildren,
  CountsInParent,
  DestroysDependents,
  SoftDeletes,
  Timestamps,
  TouchesParents,
} from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { onEachDatabase } from '../support/databases';
import { Customer, GONE, Invoice, Line, MODELS, Product, Profile } from './invoicing';
import { readTables } from './oracle';

const depending = (Model, dependents) => (useCase) =>
  useCase.with(Model, withArguments(DestroysDependents, dependents));
const ROW = { accountId: 1 };

/** Each is given the audited records, and may first add layers. */
const REFUSED = {
  updateAll: [({ invoices }) => invoices.where({ id: 1 }).updateAll({ amount: 5 })],
  incrementAll: [({ invoices }) => invoices.incrementAll({ amount: 5 })],
  deleteAll: [({ lines }) => lines.deleteAll()],
  insertAll: [({ invoices }) => invoices.insertAll([ROW])],
  upsertAll: [({ invoices }) => invoices.upsertAll([{ id: 1, ...ROW }], { on: 'id' })],
  'updateAll of a collection': [({ customer }) => customer.invoices.updateAll({ amount: 5 })],
  'incrementAll of a through': [({ customer }) => customer.products.incrementAll({ amount: 5 })],
  'deleteAll of a narrowed collection': [({ customer }) => customer.lines.limit(1).deleteAll()],
  "'delete' of children": [({ invoice }) => invoice.destroy(), depending(Invoice, { lines: 'delete' })],
  "'nullify' of children": [({ invoice }) => invoice.destroy(), depending(Invoice, { lines: 'nullify' })],
  "'delete' of a parent": [({ line }) => line.destroy(), depending(Line, { product: 'delete' })],
  "'delete' of the middle of a through": [
    ({ invoice }) => invoice.destroy(),
    depending(Invoice, { products: 'delete' }),
  ],
  "remove under 'delete'": [({ invoice, line }) => invoice.lines.remove(line), depending(Invoice, { lines: 'delete' })],
  "a hasOne's set under 'delete'": [
    ({ customer }) => customer.profile.set(null),
    depending(Customer, { profile: 'delete' }),
  ],
};

const AUDITED = {
  updateEach: [({ invoices }) => invoices.updateEach({ amount: 5 })],
  destroyEach: [({ customer }) => customer.lines.destroyEach()],
  findOrCreateBy: [({ invoices }) => invoices.findOrCreateBy({ amount: 5 }, ROW)],
  remove: [({ invoice, line }) => invoice.lines.remove(line)],
  clear: [({ invoice }) => invoice.lines.clear()],
  'setIds of a through': [({ invoice }) => invoice.products.setIds([])],
  'create in a through': [({ invoice }) => invoice.products.create()],
  "a hasOne's create": [({ customer }) => customer.profile.create()],
  "'destroy' of children": [({ invoice }) => invoice.destroy(), depending(Invoice, { lines: 'destroy' })],
  'records that depend on each other': [
    ({ profile }) => profile.destroy(),
    (useCase) =>
      depending(Customer, { profile: 'destroy', invoices: 'restrict' })(
        depending(Profile, { customer: 'destroy' })(useCase),
      ),
    ({ db }) => db.repository(Invoice).updateAll({ customerId: null }),
  ],
  autosave: [
    ({ invoice }) => invoice.lines.build().product.build() && invoice.save(),
    (useCase) => useCase.withEvery(AutosavesChildren),
  ],
};

class HasAccount {
  constructor(record) {
    if (record.isNew) record.accountId = 1;
  }
}

/** Plays the entries over the tables as they were. */
function replay(tables, entries) {
  const result = structuredClone(tables);
  for (const { model: name, key, kind, changes } of entries) {
    const rest = result[name].filter(({ id }) => id !== key.id);
    const old = result[name].find(({ id }) => id === key.id) ?? { model: name };
    const values = Object.fromEntries(Object.entries(changes).map(([attribute, [, after]]) => [attribute, after]));
    result[name] = (kind === 'destroy' ? rest : [...rest, { ...old, ...values }]).sort(
      (left, right) => left.id - right.id,
    );
  }
  return result;
}

const withoutNulls = (tables) => JSON.parse(JSON.stringify(tables, (_name, value) => value ?? undefined));

onEachDatabase('under Audits', (open) => {
  async function openAudited(addLayers = (useCase) => useCase) {
    const db = await open(...MODELS);
    const owner = await db.repository(Customer).create(ROW);
    await owner.profile.create(ROW);
    await (
      await (await owner.invoices.create(ROW)).lines.create(ROW)
    ).update({ productId: (await db.repository(Product).create(ROW)).id });
    const entries = [];
    const useCase = addLayers(
      db.withEvery(
        HasAccount,
        withArguments(Audits, (entry) => entries.push(entry)),
      ),
    );
    const [customer, invoice, line, profile] = await Promise.all(
      [Customer, Invoice, Line, Profile].map((Model) => useCase.repository(Model).first()),
    );
    return {
      db,
      useCase,
      entries,
      customer,
      invoice,
      line,
      profile,
      invoices: useCase.repository(Invoice),
      lines: useCase.repository(Line),
    };
  }

  test.each(Object.keys(REFUSED))('%s is refused, and writes nothing', async (name) => {
    const [call, addLayers] = REFUSED[name];
    const audited = await openAudited(addLayers);
    const before = await readTables(audited.db);
    await expect(call(audited)).rejects.toMatchObject({
      code: 'BULK_WRITE_REFUSED',
      message: expect.stringContaining('without(Audits)'),
    });
    expect(await readTables(audited.db)).toEqual(before);
  });

  test.each(Object.keys(AUDITED))('%s leaves entries that account for every change', async (name) => {
    const [call, addLayers, prepare] = AUDITED[name];
    const audited = await openAudited(addLayers);
    await prepare?.(audited);
    const before = await readTables(audited.db);
    await call(audited);
    expect(audited.entries).not.toEqual([]);
    expect(withoutNulls(replay(before, audited.entries))).toEqual(withoutNulls(await readTables(audited.db)));
  });

  test('the error names the layer and both ways on, and each works', async () => {
    const { useCase, invoices } = await openAudited();
    await expect(invoices.updateAll({ amount: 5 })).rejects.toThrow(
      'updateAll would write Invoice without its decorators, and Audits must see every write. Use updateEach, or take that layer off with without(Audits).',
    );
    expect(await invoices.without(Audits).updateAll({ amount: 5 })).toBe(1);
    expect(await useCase.without(Audits).repository(Line).deleteAll()).toBe(1);
  });

  test('counters, touches and join rows pass, with no entry', async () => {
    const { db, customer, entries } = await openAudited((useCase) =>
      useCase.with(
        Invoice,
        withArguments(CountsInParent, { customer: 'invoicesCount' }),
        withArguments(TouchesParents, 'customer'),
      ),
    );
    await customer.invoices.create();
    await customer.tags.create();
    const after = await readTables(db);
    expect(after.Customer[0]).toMatchObject({ invoicesCount: 1, updatedAt: expect.any(Date) });
    expect(after.links).toHaveLength(1);
    expect(entries.map((entry) => entry.model)).toEqual(['Invoice', 'Tag']);
  });
});

class Sample extends model({
  table: 'samples',
  columns: {
    id: column.id(),
    at: column.timestamp().nullable(),
    big: column.bigint().nullable(),
    bytes: column.blob().nullable(),
    data: column.json().nullable(),
    secret: column.text().nullable(),
  },
}) {}
class Entry extends model({ table: 'entries', columns: { id: column.id(), entry: column.json() } }) {}

onEachDatabase('Audits', (open) => {
  test('stores plain JSON, with null for no value, and leaves out what is excepted', async () => {
    const db = await open(Sample, Entry);
    const store = (entry, database) => database.repository(Entry).createOrThrow({ entry });
    const samples = db.repository(Sample).with(withArguments(Audits, store, { except: ['secret'] }));
    const sample = await samples.create({ at: new Date(0), big: 2n ** 60n, bytes: Buffer.from('hi'), secret: 'a' });
    await sample.update({ big: null, data: { a: [1] } });
    await sample.update({ secret: 'b' });
    await sample.save();
    await sample.destroy();
    const [time, about] = ['1970-01-01T00:00:00.000Z', { model: 'Sample', key: { id: 1 } }];
    expect(await db.repository(Entry).pluck('entry')).toEqual([
      {
        ...about,
        kind: 'create',
        changes: { id: [null, 1], at: [null, time], big: [null, '1152921504606846976'], bytes: [null, 'aGk='] },
      },
      { ...about, kind: 'update', changes: { big: ['1152921504606846976', null], data: [null, { a: [1] }] } },
      {
        ...about,
        kind: 'destroy',
        changes: {
          id: [1, null],
          at: [time, null],
          big: [null, null],
          bytes: ['aGk=', null],
          data: [{ a: [1] }, null],
        },
      },
    ]);
  });

  test('says what the row held before, though the record is a stale copy', async () => {
    const db = await open(Sample);
    const entries = [];
    const sample = await db
      .repository(Sample)
      .with(withArguments(Audits, ({ changes }) => entries.push(changes)))
      .create();
    await db.repository(Sample).updateAll({ secret: 'b', big: 1n });
    await sample.update({ secret: 'c' });
    await sample.update({ big: 1n });
    expect(entries.slice(1)).toEqual([{ secret: ['b', 'c'] }]);
  });

  test.each(['update', 'destroy'])(
    'says the same of what a layer beneath changes in a stale copy’s %s',
    async (call) => {
      const db = await open(...MODELS);
      const entries = [];
      const audits = withArguments(Audits, ({ changes }) => entries.push(changes));
      const customer = await db.repository(Customer).with(Timestamps, SoftDeletes, audits).create(ROW);
      await db.repository(Customer).updateAll({ updatedAt: GONE });
      await (call === 'update' ? customer.update({ amount: 1 }) : customer.destroy());
      expect(entries[1].updatedAt[0]).toBe(GONE.toISOString());
    },
  );

  test('has an entry for a changed value whose JSON is always the same', async () => {
    const mask = (text) => ({ text, toJSON: () => 'hidden' });
    const token = column.custom({ sqlite: 'text', postgres: 'text', encode: ({ text }) => text, decode: mask });
    class Login extends model({ table: 'logins', columns: { id: column.id(), token } }) {}
    const entries = [];
    const logins = (await open(Login))
      .repository(Login)
      .with(withArguments(Audits, ({ changes }) => entries.push(changes)));
    await (await logins.create({ token: mask('a') })).update({ token: mask('b') });
    expect(entries.slice(1)).toEqual([{ token: ['hidden', 'hidden'] }]);
  });

  test('a store that throws undoes the write', async () => {
    const db = await open(Sample);
    const samples = db.repository(Sample).with(withArguments(Audits, () => Promise.reject(new Error('full'))));
    await expect(samples.create()).rejects.toThrow('full');
    expect(await samples.count()).toBe(0);
  });

  test('a store may write through the same use case', async () => {
    const db = await open(Sample, Entry);
    const audited = db.withEvery(withArguments(Audits, (entry) => audited.repository(Entry).createOrThrow({ entry })));
    await audited.repository(Sample).create();
    expect(await db.repository(Entry).count()).toBe(1);
  });

  test.each([
    [[], "Audits' store"],
    [[() => {}, { exept: [] }], 'Did you mean "except"?'],
    [[() => {}, { except: 'secret' }], 'must be an array of attribute names'],
  ])('refuses the arguments %p', async (args, message) => {
    const samples = (await open(Sample)).repository(Sample);
    expect(() => samples.with(withArguments(Audits, ...args)).build()).toThrow(message);
  });
});
