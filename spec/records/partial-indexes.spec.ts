import { column, model } from 'bedeck/records';
import { onEachDatabase, run } from '../support/databases';

const columns = {
  id: column.id(),
  email: column.text(),
  name: column.text().nullable(),
  plan: column.enum(['free', 'paid']).default('free'),
  isActive: column.boolean().default(true),
  price: column.decimal().nullable(),
  deletedAt: column.timestamp().nullable(),
};
const memberWith = (...conditions) =>
  class Member extends model({
    table: 'members',
    columns,
    indexes: conditions.map((where) => ({ on: ['email'], unique: true, where })),
  }) {};
const email = 'ada@example.com';
const deletedAt = new Date('2024-03-01T09:00:00Z');

test.each([
  [{}, /needs plain conditions/],
  [(eb) => eb('name', 'is', null), /needs plain conditions/],
  [{ nmae: null }, /has no attribute "nmae"/],
  [{ name: { like: 'a%' } }, /with "like"/],
  [{ name: ['a', null] }, /holds null/],
  [{ name: [] }, /is empty/],
  [{ price: { gt: '0' } }, /decimal column can only be tested for null/],
  [{ plan: 'gold' }, /expects one of/],
])('an index refuses a where that it could not keep: %#', (where, message) => {
  expect(() => memberWith(where)).toThrow(message);
});

onEachDatabase('a partial index', (open) => {
  async function membersWith(...conditions) {
    const Member = memberWith(...conditions);
    return (await open(Member)).repository(Member);
  }

  test.each([
    [{ deletedAt: null }, {}, { deletedAt }],
    [{ deletedAt: { gte: deletedAt } }, { deletedAt }, { deletedAt: new Date(0) }],
    [{ isActive: true, plan: { not: 'paid' } }, {}, { isActive: false }],
    [{ name: ["it's", '?', '$1'] }, { name: "it's" }, { name: 'other' }],
  ])('on %j covers just those rows', async (where, inside, outside) => {
    const members = await membersWith(where);
    await members.insertAll([inside, outside, outside].map((values) => ({ email, ...values })));
    await expect(members.create({ email, ...inside })).rejects.toMatchObject({
      code: 'UNIQUE_VIOLATION',
      attributes: ['email'],
    });

    await members.upsertAll([{ email, ...inside, price: '5' }], { on: 'email' });
    expect(await members.order({ id: 'asc' }).pluck('price')).toEqual(['5', null, null]);
  });

  test('that was written by hand serves upsertAll too', async () => {
    const db = await open(memberWith());
    await run(db, "create unique index long_names on members (email) where length(name) > 3 or plan = 'paid'");
    const members = db.repository(memberWith());
    await members.insertAll([
      { email, name: 'Ada' },
      { email, name: 'Augusta' },
    ]);
    await members.upsertAll([{ email, name: 'Lovelace' }], { on: 'email' });
    expect(await members.order({ id: 'asc' }).pluck('name')).toEqual(['Ada', 'Lovelace']);
  });

  test('is picked by the query, where upsertAll has several to choose from', async () => {
    const members = await membersWith({ plan: 'free' }, { plan: 'paid' });
    await members.insertAll([
      { email, plan: 'free' },
      { email, plan: 'paid' },
    ]);
    await expect(members.upsertAll([{ email }], { on: 'email' })).rejects.toThrow('several partial unique indexes');
    await members.where({ plan: 'paid' }).upsertAll([{ email, name: 'Paid' }], { on: 'email' });
    await members.where({ plan: 'free' }).upsertAll([{ email, name: 'Free' }], { on: 'email' });
    expect(await members.order({ id: 'asc' }).pluck('name')).toEqual(['Free', 'Paid']);
  });

  test.each([
    ['lacks a condition of the query', [{ plan: 'free' }]],
    ['stands beside a whole one', [{ deletedAt: null }, undefined]],
  ])('that %s cannot keep an upsert within it', async (_name, conditions) => {
    const members = (await membersWith(...conditions)).where({ deletedAt: null });
    await expect(members.upsertAll([{ email }], { on: 'email' })).rejects.toThrow('outside this query');
  });

  test('keeps findOrCreateBy from finding a row outside it', async () => {
    const members = await membersWith({ deletedAt: null });
    await members.create({ email, deletedAt });
    const found = await Promise.all([1, 2, 3].map(() => members.findOrCreateBy({ email })));
    expect(found.map(({ deletedAt }) => deletedAt)).toEqual([null, null, null]);
    expect(await members.count()).toBe(2);
  });

  test('is chosen by the record that findOrCreateBy would make', async () => {
    const members = await membersWith({ plan: 'free' }, { plan: 'paid' });
    await members.insertAll([
      { email, plan: 'paid' },
      { email, plan: 'free' },
    ]);
    expect(await members.findOrCreateBy({ email })).toMatchObject({ id: 2 });
    expect(await members.findOrCreateBy({ email }, { plan: 'paid' })).toMatchObject({ id: 1 });
  });

  test.each([
    [
      'the new record would be outside it',
      [{ deletedAt: null }],
      (members) => members.findOrCreateBy({ email }, { deletedAt }),
    ],
    [
      'the query asks for other rows',
      [{ deletedAt: null }],
      (members) => members.where({ deletedAt: { not: null } }).findOrCreateBy({ email }),
    ],
    [
      'a whole index covers the values',
      [{ deletedAt: null }, undefined],
      (members) => members.findOrCreateBy({ email }),
    ],
  ])('does not narrow findOrCreateBy if %s', async (_name, conditions, find) => {
    const members = await membersWith(...conditions);
    const { id } = await members.create({ email, deletedAt });
    expect(await find(members)).toMatchObject({ id });
  });
});
