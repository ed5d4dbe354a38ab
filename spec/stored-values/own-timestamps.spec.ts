import { withArguments } from 'bedeck';
import { Timestamps } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import fc from 'fast-check';
import { onEachDatabase, openDatabase, run } from '../support/databases';

class Event extends model({ table: 'events', columns: { id: column.id(), at: column.timestamp() } }) {}

async function read(text) {
  const db = await openDatabase('sqlite', Event);
  await run(db, `insert into events (at) values ('${text}')`);
  return (await db.repository(Event).find(1)).at;
}

test.each(['0001-01-01T00:00:00.000Z', '0099-12-31T23:59:59.999Z', '2024-02-29T12:00:00.001Z'])(
  '%s is read',
  async (text) => {
    expect((await read(text)).toISOString()).toBe(text);
  },
);

test.each(['2023-02-29', '2024-04-31', '2024-13-01', '2024-01-00'])('the day %s is refused', async (day) => {
  await expect(read(`${day}T00:00:00.000Z`)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
});

test('any time comes back as it was written, whichever was written last', async () => {
  const events = (await openDatabase('sqlite', Event)).repository(Event);
  const time = fc.date({
    min: new Date('0001-01-01T00:00:00Z'),
    max: new Date('9999-12-31T23:59:59Z'),
    noInvalidDate: true,
  });
  const times = fc.sample(time, { seed: 7, numRuns: 1000 });
  await events.insertAll(times.map((at) => ({ at })));
  expect(await events.order({ id: 'asc' }).pluck('at')).toEqual(times);
});

onEachDatabase('a stamp that its column rounds', (open) => {
  test('is taken back by a rollback, so that the next save stamps afresh', async () => {
    const updatedAt = column.timestamp().storedAs('unix').nullable();
    class Note extends model({ table: 'notes', columns: { id: column.id(), updatedAt } }) {}
    const db = await open(Note);
    const times = [new Date('2024-01-01T00:00:00.500Z'), new Date('2025-01-01T00:00:00.500Z')];
    const note = db
      .repository(Note)
      .with(withArguments(Timestamps, () => times.shift()))
      .build();

    await expect(db.transaction(() => note.save().then(() => Promise.reject(new Error('No'))))).rejects.toThrow('No');
    expect(note.updatedAt).toBeNull();
    await note.save();
    expect(note.updatedAt).toEqual(new Date('2025-01-01T00:00:00Z'));
  });
});
