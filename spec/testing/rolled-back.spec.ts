import { withArguments } from 'bedeck';
import { EnqueuesJob } from 'bedeck/behaviors';
import { rolledBack } from 'bedeck/testing';
import { sql } from 'kysely';
import { jobsOn } from '../jobs/support';
import { connectForTest, emptyTarget, onEachDatabase, openDatabase, run } from '../support/databases';
import { failureOf, gate, warningsDuring } from '../support/resources';
import { Hears, SendsWelcome, User } from '../support/users';

const insert = (email) => `insert into users (email) values ('${email}')`;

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

  test.each(['COMMIT;', 'end', '/* raw */ commit transaction -- now', '; commit', 'ROLLBACK;', 'rollback transaction'])(
    'a raw %j leaves nothing behind, and loses nothing that was committed',
    async (statement) => {
      const db = await open(User);
      const users = db.repository(User);
      const emails = await rolledBack(db, async () => {
        await users.create({ email: 'before' });
        await run(db, statement);
        await db.kysely.connection().execute(async () => {
          for (const each of ['BEGIN;', insert('inside'), statement]) await run(db, each);
        });
        await users.create({ email: 'after' });
        return users.pluck('email');
      });
      expect(emails).toEqual(/rollback/i.test(statement) ? ['before', 'after'] : ['before', 'inside', 'after']);
      expect(await users.count()).toBe(0);
    },
  );

  test('a deferred foreign key is checked at each commit, and not before', async () => {
    const db = await open(User);
    await run(db, 'create table posts (user_id bigint references users deferrable initially deferred)');
    const post = (userId) => run(db, `insert into posts values (${userId})`);
    const posts = await rolledBack(db, async () => {
      for (const id of [1, 2]) await db.transaction(() => post(id).then(() => db.repository(User).create({ id })));
      for (const write of [() => post(7), () => db.transaction(() => post(7)), () => db.repository(User).deleteAll()])
        expect((await failureOf(write)).code).toBe('FOREIGN_KEY_VIOLATION');
      return run(db, 'select * from posts');
    });
    expect(posts).toHaveLength(2);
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

describe('rolledBack on SQLite', () => {
  test.each([
    ['a trigger', insert('bad')],
    ['a conflict clause', "insert or rollback into users (id, email) values (1, 'again')"],
  ])('when %s rolls everything back, later statements are refused', async (_name, statement) => {
    const db = await openDatabase('sqlite', User);
    const users = db.repository(User);
    await rolledBack(db, async () => {
      await run(
        db,
        "create trigger picky before insert on users when new.email = 'bad' begin select raise(rollback, 'no'); end;",
      );
      await users.create();
      const { message } = await failureOf(run(db, statement));
      for (const later of [() => users.create(), () => db.transaction(() => users.create())])
        expect(await failureOf(later)).toMatchObject({ code: 'TRANSACTION_ABORTED', cause: { message } });
    });
    expect(await users.count()).toBe(0);
  });

  test('defer_foreign_keys lasts for one transaction, and rows that were orphans before do no harm', async () => {
    const db = await openDatabase('sqlite', User);
    for (const statement of [
      'create table posts (user_id integer references users)',
      'create table notes (user_id integer references users deferrable initially deferred)',
      'create table malformed (email text references malformed (email) deferrable initially deferred)',
      'pragma foreign_keys = off',
      'insert into posts values (9)',
      'insert into notes values (9)',
      'pragma foreign_keys = on',
    ])
      await run(db, statement);
    const postFirst = (then) =>
      db.transaction(async () => {
        await run(db, 'pragma defer_foreign_keys = on');
        await run(db, 'insert into posts values (1)');
        await then();
      });
    await rolledBack(db, async () => {
      expect((await failureOf(postFirst(() => {}))).code).toBe('FOREIGN_KEY_VIOLATION');
      await postFirst(() => db.repository(User).create());
      expect(await run(db, 'pragma defer_foreign_keys')).toEqual([{ defer_foreign_keys: 0 }]);
    });
  });
});

describe('rolledBack on PostgreSQL', () => {
  const SET_UP = `
    create function set_tenant(id text) returns text language sql as $$ select set_config('app.tenant', id, true) $$;
    create table posts (user_id bigint references users deferrable);
    create table log (email text);
    create function log_user() returns trigger language plpgsql as $$ begin insert into log values (new.email); return null; end $$;
    create constraint trigger logs after insert on users initially deferred for each row execute function log_user()`;
  const LOOK = `select coalesce(current_setting('app.tenant', true), '') as tenant, current_setting('timezone') as zone,
    current_user as role, current_setting('lock_timeout') as lock_timeout`;
  const WHOLE_LOOK = `${LOOK}, array(select email from users order by 1) as users, array(select email from log order by 1) as log`;

  /** A step is one statement, or a list that runs in a transaction. Gives what could be seen after each statement. */
  async function trace(db, steps) {
    const seen = [];
    const send = async (step) => {
      await (typeof step === 'string' ? run(db, step) : step.execute(db.kysely));
      seen.push(await run(db, LOOK));
    };
    const inTransaction = (list) =>
      db.transaction(async () => {
        for (const step of list) await send(step);
      });
    for (const step of steps) {
      await (Array.isArray(step) ? inTransaction(step) : send(step)).catch(({ code }) => seen.push(code));
      seen.push(await run(db, WHOLE_LOOK));
    }
    return seen;
  }

  test.each(
    Object.entries({
      'SET LOCAL': [["set local app.tenant = '1'", "SET LOCAL TIME ZONE 'Asia/Tokyo'", 'set local role pg_monitor']],
      'set_config, with parameters': [
        [sql`select set_config(${'app.tenant'}, ${'1'}, ${true})`],
        "select set_config('lock_timeout', concat(5, 's'), true)",
      ],
      'a setting that a function or a block makes': [
        ["select set_tenant('1')"],
        ["do $$ begin set local lock_timeout = '5s'; end $$"],
      ],
      'a setting for the session': [
        "set app.tenant = '1'",
        ["set local app.tenant = '2'"],
        sql`select set_config('app.tenant', ${'3'}, false)`,
        ["set local lock_timeout = '1s'", "set lock_timeout = '2s'", "set local lock_timeout = '3s'"],
        ["set app.tenant = '4'", 'nonsense'],
        'reset app.tenant',
      ],
      'a script that commits': [
        `${insert('a')}; commit; ${insert('b')}; rollback; ${insert('c')}`,
        `BEGIN; ${insert('d')}; COMMIT AND CHAIN; ${insert('e')}; ABORT;`,
        `begin; ${insert('f')}; commit; ${insert('g')}; select 1 / 0`,
        `begin; ${insert('h')}; select 1 / 0; commit`,
      ],
      'text that only looks like a commit': [
        `${insert('; commit; ')}; select E'\\'; commit; ', $x$ $$; commit; $x$ as "; commit" /* /* */ ; commit; */; select 1 / 0`,
        'create function one() returns int begin atomic select case when true then 1 end; end; select one()',
        'create rule twice as on update to log do also (select 1; select 2)',
      ],
      'deferred triggers, and a table that has had them': [
        [insert('a'), insert('b')],
        insert('c'),
        'alter table users add note text',
      ],
      'SET CONSTRAINTS': [
        ['insert into posts values (7)', 'delete from posts'],
        ['set constraints all deferred', 'insert into posts values (7)', 'delete from posts'],
        ['insert into posts values (7)', 'delete from posts'],
        ['set constraints all immediate'],
        [insert('a'), 'delete from log'],
      ],
      'a read-only transaction': [
        ['set transaction read only', insert('a')],
        `begin read only; ${insert('b')}; commit`,
        ['set transaction read only'],
        insert('c'),
      ],
    }),
  )('%s: a test sees what it would after real commits', async (_name, steps) => {
    const db = await connectForTest(await emptyTarget('postgres'), { poolSize: 1 });
    await db.createTables(User);
    await run(db, SET_UP);
    const before = await run(db, WHOLE_LOOK);
    const inside = await rolledBack(db, () => trace(db, steps));
    expect(await run(db, WHOLE_LOOK)).toEqual(before);
    expect(inside).toEqual(await trace(db, steps));
  });

  test('a local setting whose name SQL computes gets a warning', async () => {
    const db = await openDatabase('postgres');
    const work = () => rolledBack(db, () => run(db, "select set_config('app.' || 'tenant', '1', true)"));
    expect(await warningsDuring(work)).toEqual([expect.stringContaining('set_config')]);
  });

  test('the server itself refuses a commit that Bedeck has overlooked', async () => {
    const db = await openDatabase('postgres', User);
    const users = db.repository(User);
    await rolledBack(db, async () => {
      await users.create();
      await run(db, 'set standard_conforming_strings = off');
      await failureOf(run(db, "select '\\''; commit; --'"));
      expect((await failureOf(users.create())).code).toBe('TRANSACTION_ABORTED');
    });
    expect(await users.count()).toBe(0);
  });
});
