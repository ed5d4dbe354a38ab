import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { column, model } from 'bedeck/records';
import { checkSchema, draftMigration, draftModels, migrate } from 'bedeck/schema';
import { ColumnBuilder } from '../../lib/records/columns/column';
import type { ColumnType } from '../../lib/records/columns/column-type';
import { onEachDatabase, run } from '../support/databases';
import { failureOf, temporaryFolder } from '../support/resources';

const CLOCK = /^(\d{2,}):([0-5]\d):([0-5]\d)$/;

/** A number of seconds, stored as '01:30:00'. This is all that the type's file would hold. */
const duration: ColumnType = {
  name: 'duration',
  sqlite: 'text',
  postgres: 'interval',
  expected: 'a whole number of seconds',
  encode(seconds: number) {
    if (!Number.isSafeInteger(seconds) || seconds < 0) return undefined;
    const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    return parts.map((part) => String(part).padStart(2, '0')).join(':');
  },
  decode: (stored) =>
    CLOCK.exec(String(stored))
      ?.slice(1)
      .reduce((sum, part) => sum * 60 + Number(part), 0),
  // As text, '100:00:00' would sort before '20:00:00'.
  comparing: ({ dialect, read }) =>
    dialect === 'sqlite' ? { keyOf: (stored) => read(stored, Number), toKey: (text) => duration.decode(text) } : {},
  sums: { total: Number, average: Number },
  drafting: { postgres: /^interval$/, shape: CLOCK },
};

// This is the type's one line in the `column` builder.
column.duration = () => new ColumnBuilder({ type: duration });

const HOUR = 3600;
const columns = { id: column.id(), length: column.duration() };
class Trip extends model({ table: 'trips', columns }) {}

onEachDatabase('a column type that is defined in one place', (open, dialect) => {
  async function openWithTrips() {
    const db = await open(Trip);
    const trips = db.repository(Trip);
    for (const hours of [20, 100, 1.5, 20]) await trips.createOrThrow({ length: hours * HOUR });
    return { db, trips };
  }

  test('is saved in its own form, and read back', async () => {
    const db = await open(Trip);
    const { id } = await db.repository(Trip).createOrThrow({ length: 5400 });
    expect(await run(db, 'select cast(length as text) as stored from trips')).toEqual([{ stored: '01:30:00' }]);
    expect(await db.repository(Trip).find(id)).toMatchObject({ length: 5400 });
  });

  test('refuses a value in its own words', async () => {
    const { trips } = await openWithTrips();
    const error = await failureOf(() => trips.createOrThrow({ length: 1.5 }));
    expect(error.message).toBe('Trip.length expects a whole number of seconds. Got 1.5.');
  });

  test('is matched and sorted by value', async () => {
    const { trips } = await openWithTrips();
    expect(await trips.where({ length: 20 * HOUR }).count()).toBe(2);
    expect(await trips.where({ length: [1.5 * HOUR, 100 * HOUR] }).count()).toBe(2);
    expect(await trips.where({ length: { gt: 20 * HOUR } }).pluck('length')).toEqual([100 * HOUR]);
    expect(await trips.order({ length: 'desc' }).pluck('id')).toEqual([2, 1, 4, 3]);
  });

  test('is added up', async () => {
    const { trips } = await openWithTrips();
    expect(await trips.sum('length')).toBe(141.5 * HOUR);
    expect(await trips.average('length')).toBe((141.5 * HOUR) / 4);
    expect((await trips.countBy('length')).get(20 * HOUR)).toBe(2);
  });

  test('passes checkSchema in the column that createTables made', async () => {
    const { db } = await openWithTrips();
    expect(await checkSchema(db, Trip)).toEqual([]);
  });

  test('is reported by checkSchema in a column of another type', async () => {
    const db = await open(class extends model({ table: 'trips', columns: { ...columns, length: column.real() } }) {});
    const found = dialect === 'sqlite' ? 'real' : 'double precision';
    const message = `Trip.length is declared as duration, but its column is ${found}. Declare it as column.real(), or change the column.`;
    expect(await checkSchema(db, Trip)).toEqual([{ model: 'Trip', attribute: 'length', message }]);
  });

  test('is added to a table by a drafted migration', async () => {
    class Later extends model({ table: 'trips', columns: { ...columns, delay: column.duration().default(90) } }) {}
    const { db } = await openWithTrips();
    const folder = temporaryFolder();
    writeFileSync(join(folder, '1.mjs'), await draftMigration(db, Later));
    await migrate(db, folder);
    expect(await db.repository(Later).find(1)).toMatchObject({ delay: 90 });
    expect(await checkSchema(db, Later)).toEqual([]);
  });

  test('is chosen when models are drafted', async () => {
    const { db } = await openWithTrips();
    expect(await draftModels(db)).toContain('length: column.duration(),');
  });
});
