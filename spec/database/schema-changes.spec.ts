import { column, model } from 'bedeck/records';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { gate } from '../support/resources';

class Visit extends model({
  table: 'visits',
  columns: { id: column.integer().primaryKey(), at: column.timestamp().storedAs('sql') },
}) {}

const at = new Date('2024-03-01T09:00:00Z');
const AS_TEXT = [{ at: '2024-03-01 09:00:00' }];

async function openVisits(dialect, type, poolSize) {
  const db = await connectForTest(await emptyTarget(dialect), { poolSize });
  await run(db, `create table visits (id integer primary key, at ${type})`);
  const visits = db.repository(Visit);
  await visits.count();
  return { db, visits };
}

onEachDatabase('DDL in one call chain', (_open, dialect) => {
  test('does not make a save that waits in another forget its table', async () => {
    const { db, visits } = await openVisits(dialect, 'text', 1);
    const [begun, waiting] = [gate(), gate()];
    const migration = db.transaction(async () => {
      await (begun.open(), waiting.opened);
      await run(db, 'create table others (id integer primary key)');
      await db.repository(class Other extends model({ table: 'others', columns: { id: column.id() } }) {}).count();
    });
    await begun.opened;
    await Promise.all([visits.create({ id: 1, at }), waiting.open(), migration]);
    expect(await run(db, 'select at from visits')).toEqual(AS_TEXT);
  });
});

describe('on PostgreSQL, a column that becomes text', () => {
  const ALTER = 'alter table visits alter at type text';

  test('is written as text by a save that waited for the change', async () => {
    const { db, visits } = await openVisits('postgres', 'timestamptz', 1);
    const [begun, waiting] = [gate(), gate()];
    const migration = db.transaction(() => (begun.open(), waiting.opened.then(() => run(db, ALTER))));
    await begun.opened;
    await Promise.all([visits.create({ id: 1, at }), waiting.open(), migration]);
    expect(await run(db, 'select at from visits')).toEqual(AS_TEXT);
  });

  test('is written as text by an effect of that change, though others have read the old table meanwhile', async () => {
    const { db, visits } = await openVisits('postgres', 'timestamptz', 2);
    await db.transaction(async () => {
      await db.afterCommit(() => visits.create({ id: 1, at }));
      await run(db, "create procedure change() language sql as 'alter table visits alter at type text'");
      await db.outsideTransaction(() => visits.count());
      await run(db, 'call change()');
    });
    expect(await run(db, 'select at from visits')).toEqual(AS_TEXT);
  });

  test('is written as text by the transaction that changed it, while others still see the old table', async () => {
    const { db, visits } = await openVisits('postgres', 'timestamptz', 2);
    await db.transaction(async () => {
      // Unlike ALTER, this takes no lock that a reader would wait for.
      await run(db, 'create temporary table visits (id integer primary key, at text) on commit drop');
      await db.outsideTransaction(() => visits.count());
      await visits.create({ id: 1, at });
      expect(await run(db, 'select at from visits')).toEqual(AS_TEXT);
    });
  });
});
