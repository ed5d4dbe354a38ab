import { withArguments } from 'bedeck';
import { onEachDatabase, openDatabase, run } from '../support/databases';
import { failureOf, gate } from '../support/resources';
import { SendsWelcome, User } from '../support/users';

const failWith = (db, code) => run(db, `do $$ begin raise exception using errcode = '${code}'; end $$`);

onEachDatabase('transaction options', (open) => {
  test('serializable with retries loses no update', async () => {
    const db = await open(User);
    const users = db.repository(User);
    await users.create();
    const visit = async () => {
      const user = await users.find(1);
      await user.update({ visits: user.visits + 1 });
    };
    await Promise.all(
      Array.from({ length: 8 }, () => db.transaction(visit, { isolation: 'serializable', retries: 20 })),
    );
    expect(await users.pluck('visits')).toEqual([8]);
  });

  test('wrong options are refused, and so is a stricter level inside a transaction', async () => {
    const db = await open();
    await expect(db.transaction(() => {}, { isolation: 'serializable; drop' })).rejects.toThrow(
      'isolation must be one of',
    );
    await expect(db.transaction(() => {}, { retries: -1 })).rejects.toThrow('retries must be a whole number');
    const strict = () => db.transaction(() => 'done', { isolation: 'repeatable read' });
    await expect(db.transaction(strict)).rejects.toThrow('Give that isolation to the outermost');
    expect(await db.transaction(strict, { isolation: 'serializable' })).toBe('done');
  });
});

describe('on PostgreSQL', () => {
  test('the loser of a deadlock starts again from restored records, and has its effects once', async () => {
    const db = await openDatabase('postgres', User);
    const [users, mails, starts, locked] = [db.repository(User), [], [], [gate(), gate()]];
    await users.insertAll([{}, {}]);
    const rival = (side) => {
      const user = users.with(withArguments(SendsWelcome, mails)).build({ email: `rival ${side}` });
      const work = async () => {
        starts.push([user.isNew, user.id]);
        await user.save();
        await users.where({ id: 1 + side }).incrementAll({ visits: 1 });
        locked[side].open();
        await locked[1 - side].opened;
        await users.where({ id: 2 - side }).incrementAll({ visits: 1 });
      };
      return db.transaction(work, { retries: 3 });
    };
    await Promise.all([rival(0), rival(1)]);
    expect(starts).toEqual(Array(3).fill([true, undefined]));
    expect([mails.sort(), await users.pluck('visits')]).toEqual([
      ['rival 0', 'rival 1'],
      [2, 2, 0, 0],
    ]);
  });

  test.each([
    ['a serialization failure', (db) => failWith(db, '40001'), 'QUERY_FAILED', 3],
    ['one that was swallowed', (db) => failWith(db, '40001').catch(() => {}), 'TRANSACTION_ABORTED', 3],
    ['one in a savepoint', (db) => db.transaction(() => failWith(db, '40P01'), { retries: 5 }), 'QUERY_FAILED', 3],
    ['another error', (db) => failWith(db, '22012'), 'QUERY_FAILED', 1],
    ['a deadlock in an effect', (db) => db.afterCommit(() => failWith(db, '40P01')), 'AFTER_COMMIT_FAILED', 1],
  ])('after %s', async (_name, work, code, attempts) => {
    const db = await openDatabase('postgres');
    let count = 0;
    const error = await failureOf(db.transaction(() => (count++, work(db)), { retries: 2 }));
    expect([error.code, error.isRetryable, count]).toEqual([code, attempts > 1, attempts]);
  });
});
