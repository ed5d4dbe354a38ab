import { setImmediate } from 'node:timers/promises';
import { column, connect, model } from 'bedeck/records';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { failureOf } from '../support/resources';

test("a function that setUp adds serves a table's own SQL", async () => {
  const db = await connectForTest(':memory:', {
    async setUp(connection) {
      await setImmediate();
      connection.function('shout', { deterministic: true }, (text) => text.toUpperCase());
    },
  });
  await run(db, 'create table words (id integer primary key, word text, loud text as (shout(word)))');
  const columns = { id: column.id(), word: column.text(), loud: column.text().generated() };
  expect((await db.repository(model({ table: 'words', columns })).create({ word: 'é' })).loud).toBe('É');
});

test('setUp comes before the file is first written', async () => {
  const db = await connectForTest(await emptyTarget('sqlite'), {
    setUp: (sqlite) => sqlite.pragma('page_size = 8192'),
  });
  expect(await run(db, 'pragma page_size')).toEqual([{ page_size: 8192 }]);
});

test('a setUp that fails is named, and its connection is closed', async () => {
  let given;
  const error = await failureOf(
    connect(':memory:', { setUp: (sqlite) => (given = sqlite).loadExtension('./none.node') }),
  );
  expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringMatching(/setUp.*none\.node/) });
  expect(given.open).toBe(false);
});

test('PostgreSQL has no use for setUp', async () => {
  const given = [];
  await connectForTest(await emptyTarget('postgres'), { setUp: (connection) => given.push(connection) });
  expect(given).toEqual([]);
});

test('a setUp that is no function is refused', async () => {
  await expect(connect(':memory:', { setUp: 'vec0' })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
