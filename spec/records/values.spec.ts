import { column, model } from 'bedeck/records';
import fc from 'fast-check';
import { onEachDatabase, openDatabase, run, verbsDuring } from '../support/databases';

const TYPES = ['uuid', 'text', 'integer', 'bigint', 'real', 'decimal', 'boolean', 'date', 'timestamp', 'json', 'blob'];
const attributeFor = (type) => `${type}Value`;

class Sample extends model({
  table: 'samples',
  columns: {
    id: column.id(),
    ...Object.fromEntries(TYPES.map((type) => [attributeFor(type), column[type]().nullable()])),
  },
}) {}

const instant = fc.date({
  min: new Date('0001-01-02T00:00:00Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
});
const ARBITRARIES = {
  uuid: fc.uuid(),
  text: fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0')),
  integer: fc.maxSafeInteger(),
  bigint: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  real: fc.double({ noNaN: true }).filter((number) => !Object.is(number, -0)),
  decimal: fc.stringMatching(/^-?[1-9]\d{0,25}(\.\d{1,25})?$/),
  boolean: fc.boolean(),
  date: instant.map((date) => date.toISOString().slice(0, 10)),
  timestamp: instant,
  json: fc.json({ stringUnit: 'binary' }).map((text) => JSON.parse(text)),
  blob: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};

onEachDatabase('values', (open, dialect) => {
  test.each(TYPES)('any %s comes back exactly, can be matched, and is not a change', async (type) => {
    const db = await open(Sample);
    const samples = db.repository(Sample);
    const name = attributeFor(type);
    const property = fc.asyncProperty(ARBITRARIES[type], async (value) => {
      const { id } = await samples.create({ [name]: value });
      const found = await samples.find(id);
      expect([found[name], found.changes]).toEqual([value, {}]);
      if (type === 'json') return;
      expect([await samples.exists({ id, [name]: value }), await samples.exists({ id, [name]: [value] })]).toEqual([
        true,
        true,
      ]);
    });
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });

  test.each([
    ['uuid', 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'],
    ['text', 'a\0b'],
    ['text', '\ud800'],
    ['text', 3],
    ['integer', 2 ** 53],
    ['integer', 1.5],
    ['integer', '1'],
    ['bigint', 2n ** 63n],
    ['real', NaN],
    ['decimal', 1.5],
    ['decimal', '01.5'],
    ['boolean', 1],
    ['date', '2021-02-30'],
    ['date', new Date(0)],
    ['timestamp', new Date(NaN)],
    ['timestamp', '2021-01-01'],
    ['json', { at: new Date(0) }],
    ['json', [undefined]],
    ['json', new Map()],
    ['json', { n: Infinity }],
    ['blob', 'bytes'],
  ])('a %s column refuses %p by name, before any SQL', async (type, value) => {
    const db = await open(Sample);
    const record = db.repository(Sample).build({ [attributeFor(type)]: value });
    const verbs = await verbsDuring(db, () =>
      expect(record.save()).rejects.toThrow(`Sample.${type}Value (column "${type}_value") expects`),
    );
    expect([verbs, record.isNew]).toEqual([[], true]);
  });

  test('an integer above 2^53 is exact in a bigint column, and an error in an integer one', async () => {
    const db = await open(Sample);
    await run(
      db,
      'insert into samples (id, bigint_value, integer_value) values (1, 9007199254740993, null), (2, null, 9007199254740993)',
    );
    expect((await db.repository(Sample).find(1)).bigintValue).toBe(9007199254740993n);
    await expect(db.repository(Sample).find(2)).rejects.toThrow(/integer_value.*use column\.bigint/);
    class Narrow extends model({ table: 'samples', columns: { id: column.id(), integerValue: column.integer() } }) {}
    await expect(db.repository(Narrow).find(2)).rejects.toThrow(/integer_value/);
  });

  test('an edit in place is stored, and an equal copy is no change', async () => {
    const db = await open(Sample);
    const values = () => ({ jsonValue: { a: 1, b: [2] }, timestampValue: new Date(5), blobValue: Buffer.from([1]) });
    const created = await db.repository(Sample).create(values());
    for (const record of [
      created,
      await db
        .repository(Sample)
        .create(values())
        .then((other) => other.reload()),
    ]) {
      expect(await verbsDuring(db, () => record.update({ ...values(), jsonValue: { b: [2], a: 1 } }))).toEqual([]);
      record.jsonValue.b.push(3);
      record.timestampValue.setTime(6);
      record.blobValue[0] = 9;
      expect(record.changes.jsonValue[0]).toEqual(values().jsonValue);
      await record.save();
      expect(await db.repository(Sample).find(record.id)).toMatchObject({
        jsonValue: { b: [2, 3] },
        timestampValue: new Date(6),
        blobValue: Buffer.from([9]),
      });
    }
  });

  test('decimals compare and sort as exact numbers', async () => {
    const samples = (await open(Sample)).repository(Sample);
    const sorted = ['-10', '-1.25', '-1.2', '0', '0.05', '9.50', '10', '10.000000000000000000001'];
    await samples.insertAll(sorted.toReversed().map((decimalValue) => ({ decimalValue })));
    expect(await samples.order({ decimalValue: 'asc' }).pluck('decimalValue')).toEqual(sorted);
    expect(await samples.where({ decimalValue: { gt: '10.0' } }).pluck('decimalValue')).toEqual([sorted.at(-1)]);
    expect(await samples.where({ decimalValue: '9.5' }).pluck('decimalValue')).toEqual(['9.50']);
  });

  test('instants that other programs wrote are read and matched, with UTC where they name no zone', async () => {
    const db = await open(Sample);
    const zoneless = dialect === 'sqlite' ? '2021-01-01 00:00:00' : '2021-01-01 00:00:00Z';
    await run(
      db,
      `insert into samples (timestamp_value) values ('${zoneless}'), ('2020-12-31 18:30:00.000-05:30'), ('2021-01-01 00:00:01Z')`,
    );
    const midnight = new Date('2021-01-01T00:00:00Z');
    const samples = db.repository(Sample);
    expect(await samples.where({ timestampValue: midnight }).pluck('timestampValue')).toEqual([midnight, midnight]);
    expect([
      await samples.where({ timestampValue: { gt: midnight } }).count(),
      await samples.where({ timestampValue: { lt: midnight } }).count(),
    ]).toEqual([1, 0]);
  });

  test('defaults are fresh for each record, and reach the table', async () => {
    class Setting extends model({
      table: 'settings',
      columns: {
        key: column.uuid().primaryKey(),
        tags: column.json().default([]),
        label: column.text().default("it's"),
        isOn: column.boolean().default(true),
        at: column
          .timestamp()
          .nullable()
          .default(() => new Date(1)),
      },
    }) {}
    const db = await open(Setting);
    const settings = db.repository(Setting);
    settings.build().tags.push('changed');
    expect(await (await settings.create()).reload()).toMatchObject({
      key: expect.stringMatching(/^[\da-f-]{36}$/),
      tags: [],
      at: new Date(1),
    });
    const key = crypto.randomUUID();
    await run(db, `insert into settings (key) values ('${key}')`);
    expect({ ...(await settings.find(key)) }).toEqual({ key, tags: [], label: "it's", isOn: true, at: null });
  });

  test('an increment above 2^53 is exact, and so is a large real in a list', async () => {
    const samples = (await open(Sample)).repository(Sample);
    await samples.create({ bigintValue: 9007199254740993n, realValue: 1234567890123456800 });
    await samples.incrementAll({ bigintValue: 1 });
    expect(await samples.where({ realValue: [1234567890123456800] }).pluck('bigintValue')).toEqual([9007199254740994n]);
  });
});

test('the stored form of each type on SQLite is fixed', async () => {
  const db = await openDatabase('sqlite', Sample);
  const uuid = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
  const values = [
    uuid,
    'é',
    5,
    6n,
    1.5,
    '1.10',
    true,
    '2021-03-04',
    new Date(1),
    { b: 1, a: [null] },
    Buffer.from([1, 255]),
  ];
  await db
    .repository(Sample)
    .create(Object.fromEntries(TYPES.map((type, index) => [attributeFor(type), values[index]])));
  const [row] = await run(db, `select ${TYPES.map((type) => `quote(${type}_value)`)} from samples`);
  expect(Object.values(row)).toEqual([
    `'${uuid}'`,
    "'é'",
    '5',
    '6',
    '1.5',
    "'1.10'",
    '1',
    "'2021-03-04'",
    "'1970-01-01T00:00:00.001Z'",
    `'{"b":1,"a":[null]}'`,
    "X'01FF'",
  ]);
});

test('the column type of each on PostgreSQL is fixed', async () => {
  const db = await openDatabase('postgres', Sample);
  const columns = await run(
    db,
    "select atttypid::regtype::text as type from pg_attribute where attrelid = 'samples'::regclass and attnum > 1 order by attnum",
  );
  expect(columns.map(({ type }) => type).join(', ')).toBe(
    'uuid, text, bigint, bigint, double precision, numeric, boolean, date, timestamp with time zone, json, bytea',
  );
});
