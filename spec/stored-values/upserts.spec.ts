import { column, model } from 'bedeck/records';
import { onEachDatabase, run } from '../support/databases';

const time = new Date('2024-03-01T09:00:00Z');
const uuid = 'ab3456cd-1234-4abc-8def-0123456789ab';

onEachDatabase('upsertAll', (open, dialect) => {
  async function tableOf(type, code, ...rows) {
    const db = await open();
    const [key, folding] = dialect === 'sqlite' ? ['integer', 'collate nocase'] : ['serial', ''];
    await run(
      db,
      `create table things (id ${key} primary key, code ${type}, shop text ${folding}, note text, unique (shop, code))`,
    );
    for (const row of rows) await run(db, `insert into things (shop, code) values (${row})`);
    const columns = { id: column.id(), code, shop: column.text(), note: column.text().nullable() };
    const things = db.repository(class Thing extends model({ table: 'things', columns }) {});
    return { things, upsert: (given) => things.upsertAll(given, { on: ['shop', 'code'] }) };
  }

  test.each([
    ['a time as text', 'text', column.timestamp().storedAs('iso'), "'2024-03-01 10:00:00+01:00'", time],
    ['a time with microseconds', 'timestamp', column.timestamp().storedAs('sql'), "'2024-03-01 09:00:00.000456'", time],
    ['a decimal as text', 'text', column.decimal(), "'1.0'", '1.00'],
    ['a decimal', 'numeric', column.decimal(), "'1.0'", '1.00'],
    ['a UUID', 'text', column.uuid().storedAs('hex'), `'${uuid.toUpperCase()}'`, uuid],
    ['a boolean', 'text', column.boolean().storedAs('t/f'), "'true'", true],
    ['a day', 'text', column.date(), "'2024-03-01 00:00:00'", '2024-03-01'],
  ])('updates the row that has %s in another spelling', async (_name, type, declared, literal, code) => {
    const { things, upsert } = await tableOf(type, declared, `'a', ${literal}`, `'b', ${literal}`);
    await upsert(['a', 'c'].map((shop) => ({ shop, code, note: 'new' })));
    expect(Object.fromEntries(await things.pluck('shop', 'note'))).toEqual({ a: 'new', b: null, c: 'new' });
    expect(await things.count()).toBe(3);
  });

  test.each(['text', 'numeric'])('makes one row of two spellings in one call, in a %s column', async (type) => {
    const { things, upsert } = await tableOf(type, column.decimal());
    await upsert(['1.0', '1.00'].map((code) => ({ shop: 'a', code, note: code })));
    expect(await things.pluck('note')).toEqual(['1.00']);
  });

  test('makes one row of two spellings that are far apart in one call', async () => {
    const { things, upsert } = await tableOf('text', column.decimal());
    const codes = [...Array.from({ length: 10_000 }, (_, index) => String(index)), '9999.0'];
    await upsert(codes.map((code) => ({ shop: 'a', code })));
    expect(await things.count()).toBe(10_000);
  });

  test('prefers the very spelling, where a table already has two', async () => {
    const { things, upsert } = await tableOf('text', column.decimal(), "'a', '1.0'", "'a', '1.00'");
    await upsert([{ shop: 'a', code: '1.00', note: 'new' }]);
    expect(await things.where({ note: 'new' }).pluck('id')).toEqual([2]);
  });

  test('leaves it to the database whether case counts in the rest of the key', async () => {
    const { things, upsert } = await tableOf('text', column.decimal(), "'a', '1.0'");
    await upsert([{ shop: 'A', code: '1.00' }]);
    expect(await things.pluck('code')).toEqual(dialect === 'sqlite' ? ['1.0'] : ['1.0', '1.00']);
  });
});
