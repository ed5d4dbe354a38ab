import { connectForTest, emptyTarget, onEachDatabase, rolledBack, run, statementsDuring } from '../support/databases';
import { failureOf } from '../support/resources';
import { User } from '../support/users';

onEachDatabase('savepoints that wait', (open) => {
  test.each(['', '/* traced */ '])('do not disturb the application’s own, after %j', async (comment) => {
    const db = await open(User);
    const users = db.repository(User);
    const createNested = (email) => db.transaction(() => users.create({ email }));
    await db.transaction(async () => {
      await createNested('a');
      await createNested('b');
      await run(db, `${comment}savepoint own`);
      await createNested('undone');
      await run(db, `${comment}rollback to savepoint own`);
      await createNested('c');
      await rolledBack(db, () => createNested('undone'));
    });
    expect(await users.pluck('email')).toEqual(['a', 'b', 'c']);
  });

  test('a statement that the parent did not await stays outside its child', async () => {
    const db = await open(User);
    const users = db.repository(User);
    await users.count();
    await db.transaction(() =>
      Promise.all([
        run(db, "insert into users (email) values ('a')"),
        rolledBack(db, () => users.create({ email: 'undone' })),
      ]),
    );
    expect(await users.pluck('email')).toEqual(['a']);
  });
});

describe('on PostgreSQL', () => {
  async function setUp() {
    const db = await connectForTest(await emptyTarget('postgres'));
    await db.createTables(User);
    await db.repository(User).count();
    return { db, users: db.repository(User) };
  }

  test('a first nested transaction is undone by beginning again, at the same level', async () => {
    const { db, users } = await setUp();
    let level;
    const work = async () => {
      await rolledBack(db, () => users.create({ email: 'undone' }));
      [level] = await run(db, 'show transaction_isolation');
      await users.create({ email: 'a' });
    };
    const statements = await statementsDuring(db, () => db.transaction(work, { isolation: 'serializable' }));
    expect(statements.map((sql) => sql.split(' ')[0])).toEqual([
      'begin',
      'insert',
      'rollback',
      'begin',
      'show',
      'insert',
      'commit',
    ]);
    expect(level).toEqual({ transaction_isolation: 'serializable' });
    expect(await users.pluck('email')).toEqual(['a']);
  });

  test('a nested transaction cannot repair its parent’s failure, and so undo a sibling in silence', async () => {
    const { db, users } = await setUp();
    const work = async () => {
      await users.create({ email: 'a' });
      await db.transaction(() => users.create({ email: 'b' }));
      await failureOf(run(db, 'select nonsense'));
      await failureOf(db.transaction(() => users.create({ email: 'c' })));
    };
    expect((await failureOf(db.transaction(work))).code).toBe('TRANSACTION_ABORTED');
    expect(await users.count()).toBe(0);
  });

  test('a nested transaction that is read-only leaves its parent free to write', async () => {
    const { db, users } = await setUp();
    await db.transaction(async () => {
      await db.kysely
        .transaction()
        .setAccessMode('read only')
        .execute(() => users.count());
      await users.create({ email: 'a' });
    });
    expect(await users.count()).toBe(1);
  });
});
