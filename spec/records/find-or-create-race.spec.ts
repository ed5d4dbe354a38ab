import { column, model } from 'bedeck/records';
import { openDatabase } from '../support/databases';
import { failureOf } from '../support/resources';

class Tag extends model({
  table: 'tags',
  columns: { id: column.id(), name: column.text().unique(), slug: column.text().unique() },
}) {}

/** Another caller commits the tag after this transaction has taken its snapshot. */
async function loseRace(options) {
  const db = await openDatabase('postgres', Tag);
  const tags = db.repository(Tag);
  let attempts = 0;
  return db.transaction(async () => {
    await tags.count();
    if (attempts++ === 0) await db.outsideTransaction(() => tags.create({ name: 'sea', slug: 'first' }));
    return tags.findOrCreateBy({ name: 'sea' }, { slug: 'second' });
  }, options);
}

test.each(['repeatable read', 'serializable'])('a race lost at %s is retried, and finds the row', async (isolation) => {
  expect((await loseRace({ isolation, retries: 1 })).slug).toBe('first');
});

test('without retries, the error says that they would help', async () => {
  const error = await failureOf(loseRace({ isolation: 'repeatable read' }));
  expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', isRetryable: true });
  expect(error.message).toContain('retries');
});

test.each(['read committed', 'repeatable read'])(
  'a value that a visible row has is not retried at %s',
  async (isolation) => {
    const db = await openDatabase('postgres', Tag);
    const tags = db.repository(Tag);
    await tags.create({ name: 'sea', slug: 'blue' });
    const work = () => tags.findOrCreateBy({ name: 'sky' }, { slug: 'blue' });
    const error = await failureOf(db.transaction(work, { isolation, retries: 1 }));
    expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', isRetryable: false });
  },
);
