import { withArguments } from 'bedeck';
import { EnqueuesJob } from 'bedeck/behaviors';
import { rolledBack } from 'bedeck/testing';
import { jobsOn } from '../jobs/support';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { failureOf, gate } from '../support/resources';
import { Hears, SendsWelcome, User } from '../support/users';

onEachDatabase('rolledBack', (open, dialect) => {
  test('inside, transactions and effects act as if they committed; afterwards nothing is left', async () => {
    const db = await open(User);
    const [users, mails] = [db.repository(User), []];
    const signUps = users.with(
      withArguments(SendsWelcome, mails),
      withArguments(Hears, () => users.create({ email: 'effect' })),
    );
    const emails = await rolledBack(db, async () => {
      expect(db.isInTransaction).toBe(false);
      await db.transaction(() => signUps.create({ email: 'a' }).then(() => expect(mails).toEqual([])), {
        isolation: 'serializable',
      });
      await failureOf(db.transaction(() => signUps.create({ email: 'undone' }).then(() => run(db, 'nonsense'))));
      await failureOf(run(db, 'nonsense'));
      await rolledBack(db, () => users.create({ email: 'nested' }));
      await Promise.all(
        ['b', 'c'].map((email) => db.outsideTransaction(() => db.transaction(() => users.create({ email })))),
      );
      return users.pluck('email');
    });
    expect([emails, mails, await users.count()]).toEqual([['a', 'effect', 'b', 'c'], ['a'], 0]);
  });

  test('a failing test is undone too, and work that outlives its test is refused', async () => {
    const db = await open(User);
    const [users, ended] = [db.repository(User), gate()];
    let late;
    const test = () => (
      (late = failureOf(ended.opened.then(() => users.create()))),
      users.create().then(() => Promise.reject(new Error('failed')))
    );
    await expect(rolledBack(db, test)).rejects.toThrow('failed');
    ended.open();
    expect([(await late).code, await users.count()]).toEqual(['TRANSACTION_ENDED', 0]);
  });

  test('a job is there until the test ends', async () => {
    const db = await connectForTest(await emptyTarget(dialect, { wholeDatabase: true }));
    await db.createTables(User);
    const jobs = await jobsOn(db);
    const users = db.repository(User).with(withArguments(EnqueuesJob, jobs, 'welcome', ({ id }) => id));
    expect([await rolledBack(db, () => users.create().then(() => jobs.pending())), await jobs.pending()]).toEqual([
      1, 0,
    ]);
  });
});
