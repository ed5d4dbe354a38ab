import { column, model } from 'bedeck/records';
import { onEachDatabase, openDatabase, run, verbsDuring } from '../support/databases';
import { failureOf, warningsDuring } from '../support/resources';

function modelWith(value, more = {}) {
  return class Thing extends model({ table: 'things', columns: { id: column.id(), value, ...more } }) {};
}

/** A table that another program made, with one row for each literal. */
async function existing(dialect, type, declared, ...literals) {
  const db = await openDatabase(dialect);
  await run(db, `create table things (id ${dialect === 'sqlite' ? 'integer' : 'serial'} primary key, value ${type})`);
  for (const literal of literals) await run(db, `insert into things (value) values (${literal})`);
  const stored = async () =>
    (await run(db, 'select cast(value as text) as value from things order by id')).map(({ value }) => value);
  return { db, stored, things: db.repository(modelWith(declared)) };
}

onEachDatabase('columns', (open, dialect) => {
  const made = async (declared) => {
    const Thing = modelWith(declared);
    const db = await open(Thing);
    return { db, things: db.repository(Thing) };
  };

  test('JSON with a number that would be rounded is refused', async () => {
    const { things, stored } = await existing(
      dialect,
      'json',
      column.json(),
      `'{"id":1234567890123456789}'`,
      `'{"id":"1234567890123456789","pi":3.141592653589793}'`,
    );
    await expect(things.find(1)).rejects.toThrow(/Thing\.value.*column\.text\(\)/);
    expect((await things.find(2)).value.pi).toBe(Math.PI);
    expect((await stored())[0]).toBe('{"id":1234567890123456789}');
  });

  test("a create's changes are refused as JSON, by the place of their undefined", async () => {
    const { things } = await made(column.json());
    const { savedChanges } = await things.create({ value: 1 });
    await expect(things.create({ value: savedChanges })).rejects.toThrow('Got undefined at .id[0].');
  });

  const cyclic = { list: [] };
  cyclic.list.push(cyclic);

  test.each([
    ['an instance of Date at .b["sent at"]', column.json(), { a: [{}], b: { 'sent at': new Date(0) } }],
    ['5n at [1].n', column.json(), [1, { n: 5n }]],
    ['a cycle at .list[0]', column.json(), cyclic],
    ['an instance of Map', column.json(), new Map()],
    ['"2" in item 1', column.array(column.integer()), [1, '2']],
    ['NaN at .n in item 0', column.array(column.json()), [{ n: NaN }]],
  ])('the error names the part that does not fit: %s', async (got, declared, value) => {
    const { things } = await made(declared);
    await expect(things.create({ value })).rejects.toThrow(`Got ${got}.`);
  });

  test('epoch seconds, mapped as a plain timestamp, are refused on every path', async () => {
    const { things, stored } = await existing(dialect, 'bigint', column.timestamp(), 1_700_000_000, 4_102_444_800);
    const since = new Date('2025-01-01');
    const paths = [
      () => things.all(),
      () => things.where({ value: { not: { gte: since } } }).deleteAll(),
      () => things.where({ value: since }).count(),
      () => things.create({ value: since }),
      () => things.updateAll({ value: since }),
    ];
    for (const path of paths) await expect(path()).rejects.toThrow("storedAs('unix')");
    expect(await stored()).toEqual(['1700000000', '4102444800']);
  });

  test.each([
    [column.integer(), Number.MAX_SAFE_INTEGER - 1, 2],
    [column.bigint(), 2n ** 63n - 2n, 2n],
  ])('incrementAll past the range changes nothing: %#', async (declared, value, amount) => {
    const { things } = await made(declared);
    await things.insertAll([{ value: amount }, { value }]);
    await expect(things.incrementAll({ value: amount })).rejects.toThrow(/Thing\.value out of its range/);
    expect(await things.pluck('value')).toEqual([amount, value]);
  });

  test('a time with microseconds is equal to the Date that is read from it', async () => {
    const { things } = await existing(
      dialect,
      'timestamp(6)',
      column.timestamp().storedAs('sql'),
      "'2024-03-01 09:00:00.123456'",
    );
    const { value } = await things.first();
    const counts = await Promise.all(
      [value, [value], { gt: value }, { lte: value }, { lt: value }].map((condition) =>
        things.where({ value: condition }).count(),
      ),
    );
    expect(counts).toEqual([1, 1, 0, 1, 0]);
  });

  test('local times follow summer time, and an instant that the column cannot name is refused', async () => {
    const { things, stored } = await existing(
      dialect,
      'timestamp',
      column.timestamp().storedAs('sql').inZone('America/New_York'),
      "'2024-01-15 09:00:00'",
      "'2024-07-15 09:00:00'",
    );
    expect(await things.pluck('value')).toEqual([new Date('2024-01-15T14:00Z'), new Date('2024-07-15T13:00Z')]);
    await things.create({ value: new Date('2024-11-03T06:30Z') });
    expect((await stored())[2]).toBe('2024-11-03 01:30:00');
    await expect(things.create({ value: new Date('2024-11-03T05:30Z') })).rejects.toThrow('America/New_York');
  });

  test('another spelling in a column that declares none warns once, and names the form', async () => {
    const { things } = await existing(dialect, 'text', column.boolean(), "'t'", "'f'");
    const warnings = await warningsDuring(async () => [await things.all(), await things.all()]);
    expect(warnings).toEqual([expect.stringContaining(".storedAs('t/f')")]);
  });

  test('databaseDefault is left to the database, and generated is read back after each save', async () => {
    const db = await open();
    await run(
      db,
      `create table things (id ${dialect === 'sqlite' ? 'integer' : 'serial'} primary key, value integer default 21,
      twice integer generated always as (value * 2) stored)`,
    );
    const things = db.repository(
      modelWith(column.integer().nullable().databaseDefault(), { twice: column.integer().nullable().generated() }),
    );
    const thing = await things.create();
    expect({ ...thing }).toEqual({ id: 1, value: 21, twice: 42 });
    await thing.update({ value: 5 });
    expect([thing.twice, thing.changes]).toEqual([10, {}]);
    expect({ ...(await things.create({ value: null })) }).toEqual({ id: 2, value: null, twice: null });
    await things.insertAll([{}, { value: 1 }]);
    expect(await things.pluck('twice')).toEqual([10, null, 42, 2]);
  });

  test('an enum takes only its labels, and so does its table', async () => {
    const { db, things } = await made(column.enum(['draft', "it's live"]).default('draft'));
    await things.create({ value: "it's live" });
    await expect(things.create({ value: 'gone' })).rejects.toThrow('one of: "draft"');
    expect((await failureOf(run(db, "insert into things (value) values ('gone')"))).name).toBe('CheckViolation');
    expect(await things.where({ value: { like: '%live' } }).count()).toBe(1);
  });

  test.each([
    [column.text().nullable(), ['', 'NULL', null, 'a,"b"\\{c}', ' d ']],
    [column.integer(), [1, -2]],
    [column.bigint(), [2n ** 62n]],
    [column.boolean(), [true, false]],
    [column.timestamp(), [new Date('2024-03-01T09:00:00.123Z')]],
    [column.json(), [{ a: [1] }]],
  ])('an array comes back as it went, and an edit in place is saved: %#', async (items, value) => {
    const { db, things } = await made(column.array(items).default([]));
    await things.insertAll([{ value }, {}]);
    const [thing, empty] = await things.all();
    expect([thing.value, empty.value]).toEqual([value, []]);
    expect(await verbsDuring(db, () => thing.save())).toEqual([]);
    thing.value.push(value[0]);
    await thing.save();
    expect((await things.first()).value).toEqual([...value, value[0]]);
  });

  test('a custom type is written, matched and read through its own functions', async () => {
    const { things } = await made(
      column.custom({ sqlite: 'text', postgres: 'text', encode: (url) => url.href, decode: (text) => new URL(text) }),
    );
    const thing = await things.create({ value: new URL('https://example.test/a') });
    thing.value.pathname = '/b';
    await thing.save();
    expect((await things.findBy({ value: new URL('https://example.test/b') })).value.href).toBe(
      'https://example.test/b',
    );
    await expect(things.create({ value: 5 })).rejects.toThrow('Thing.value expects');
  });
});

test('on SQLite, a value of another kind deep in a table stops a condition that could match it', async () => {
  const literals = [...Array(60).fill("'2024-03-01T09:00:00.000Z'"), 4_102_444_800];
  const { db, things } = await existing('sqlite', 'datetime', column.timestamp(), ...literals);
  const old = things.where({ value: { lt: new Date('2025-01-01') } });
  await expect(old.deleteAll()).rejects.toThrow("storedAs('unix')");
  await run(db, 'create index things_value on things (value)');
  await expect(old.deleteAll()).rejects.toThrow("storedAs('unix')");
  expect(await things.count()).toBe(61);
});

test('on SQLite, what version 0.1.0 wrote into text columns is read', async () => {
  expect(
    await (await existing('sqlite', 'text', column.boolean(), "'1.0'")).things.where({ value: true }).pluck('value'),
  ).toEqual([true]);
  expect(
    await (await existing('sqlite', 'text', column.integer(), "'5.0'")).things.where({ value: 5 }).pluck('value'),
  ).toEqual([5]);
});

describe('an integer in a text column', () => {
  const read = async (text) => (await existing('sqlite', 'text', column.integer(), `'${text}'`)).things.pluck('value');

  test.each([
    ['0', 0],
    ['007', 7],
    ['-12', -12],
    ['999999999999999', 999999999999999],
    ['9007199254740991', 2 ** 53 - 1],
  ])('%j is read', async (text, value) => {
    expect(await read(text)).toEqual([value]);
  });

  test.each(['', ' 1', '1e3', '0x1f', '1:', '/1', '9007199254740993'])('%j is refused', async (text) => {
    await expect(read(text)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
  });
});

describe('on PostgreSQL', () => {
  test('like works on an enum and on an address', async () => {
    const { db, things } = await existing('postgres', 'inet', column.text(), "'10.0.0.1'", "'192.168.0.1'");
    expect(await things.where({ value: { like: '10.%.1' } }).pluck('value')).toEqual(['10.0.0.1']);
    await run(db, "create type mood as enum ('sad', 'glad'); alter table things alter value type mood using 'glad'");
    const moods = db.repository(modelWith(column.enum(['sad', 'glad'])));
    await moods.create({ value: 'sad' });
    expect(await moods.where({ value: { like: 's%' } }).count()).toBe(1);
    expect(
      await moods
        .where({ value: ['sad', 'glad'] })
        .order({ value: 'asc' })
        .pluck('value'),
    ).toEqual(['sad', 'glad', 'glad']);
  });

  test.each([
    { type: 'float4', declared: column.real(), literals: [32.38], sum: 32.38 },
    { type: 'float4', declared: column.decimal(), literals: [0.1, 0.2, 1234.567], sum: '1234.867' },
    { type: 'float8', declared: column.decimal(), literals: [0.1, 0.2], sum: '0.3' },
    { type: 'float8', declared: column.decimal(), literals: [0.30000000000000004, 1], sum: '1.30000000000000004' },
  ])('a sum over $type is that of the values as they are read: $sum', async ({ type, declared, literals, sum }) => {
    const { things } = await existing('postgres', type, declared, ...literals);
    expect(await things.sum('value')).toBe(sum);
    expect(await things.limit(1).average('value')).toBe((await things.first()).value);
  });

  test('infinity is refused by name', async () => {
    const { things } = await existing('postgres', 'timestamptz', column.timestamp(), "'infinity'");
    await expect(things.all()).rejects.toThrow(/Thing\.value holds "infinity".*column\.text\(\)/);
  });
});

test.each([
  [() => column.text().storedAs('hex'), 'storedAs is for timestamp, boolean and uuid'],
  [() => column.timestamp().storedAs('epoch'), '"unix"'],
  [() => column.timestamp().inZone('+01:00'), 'Europe/Berlin'],
  [() => column.enum([]), 'column.enum expects strings'],
  [() => column.array(column.blob()), 'no array or blob'],
  [() => column.custom({ encode: String, decode: String }), 'SQL type for each database'],
])('a wrong declaration says what would work: %#', (declare, message) => {
  expect(declare).toThrow(message);
});
