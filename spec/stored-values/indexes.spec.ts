import { column, model } from 'bedeck/records';
import { CompiledQuery } from 'kysely';
import { onEachDatabase, run } from '../support/databases';

class Visit extends model({
  table: 'visits',
  columns: { id: column.uuid().primaryKey(), at: column.timestamp(), day: column.date(), count: column.integer() },
  indexes: [{ on: ['at'] }, { on: ['day'] }, { on: ['count'] }],
}) {}

const at = new Date('2024-03-01');
const id = '0a3456cd-1234-4abc-8def-0123456789ab';

onEachDatabase('a table that Bedeck made', (open, dialect) => {
  test.each([
    ['a key', (visits) => visits.findBy({ id })],
    ['a list of keys', (visits) => visits.where({ id: [id] }).count()],
    ['a time', (visits) => visits.where({ at }).count()],
    ['a range of times', (visits) => visits.where({ at: { gte: at, lt: at } }).deleteAll()],
    ['a range of days', (visits) => visits.where({ day: { gt: '2030-01-01' } }).count()],
    ['a range of numbers', (visits) => visits.where({ count: { gt: 5000 } }).count()],
    ['the newest rows', (visits) => visits.order({ at: 'desc' }).limit(3).all()],
    ['the first row', (visits) => visits.first()],
  ])('uses an index for %s', async (_name, query) => {
    const db = await open(Visit);
    const visits = db.repository(Visit);
    await visits.insertAll(
      Array.from({ length: 2000 }, (_, count) => ({ at: new Date(count * 1e9), day: '2024-03-01', count })),
    );
    await run(db, 'analyze visits');
    const events = [];
    db.onQuery((event) => events.push(event));
    await query(visits);

    const [{ sql, parameters }] = events;
    const explain = dialect === 'sqlite' ? 'explain query plan' : 'explain';
    const plan = JSON.stringify(
      (await db.kysely.executeQuery(CompiledQuery.raw(`${explain} ${sql}`, parameters))).rows,
    );
    expect(plan).toMatch(/index/i);
    expect(plan).not.toMatch(/SCAN visits"|B-TREE FOR ORDER BY|Seq Scan/);
  });
});
