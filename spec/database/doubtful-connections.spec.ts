import { EventEmitter, once } from 'node:events';
import { withArguments } from 'bedeck';
import { column, model } from 'bedeck/records';
import { sql } from 'kysely';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { startRelay } from '../support/relay.js';
import { afterThisTest, failureOf, gate } from '../support/resources';
import { SendsWelcome, User } from '../support/users';

const INSERT = "insert into users (email) values ('a')";

async function openBoth(toUrl, options) {
  const target = await emptyTarget('postgres');
  const witness = await connectForTest(target);
  await witness.createTables(User);
  const db = await connectForTest(await toUrl(target), { poolSize: 1, ...options });
  return { db, witness, users: db.repository(User), stored: () => witness.repository(User).pluck('email') };
}

/** The first statement that matches meets the fault. */
function faultAt(pattern, fault, options) {
  let isDue = true;
  return openBoth(async (target) => {
    const relay = await startRelay(target, (text) =>
      isDue && pattern.test(text) ? ((isDue = false), fault) : undefined,
    );
    afterThisTest(relay.stop);
    return relay.url;
  }, options);
}

describe('a PostgreSQL connection in doubt', () => {
  test('is not used again after a time-out in the client', async () => {
    const { db, users, stored } = await openBoth((target) => `${target}&query_timeout=300`);
    const error = await failureOf(
      db.transaction(() => users.create({ email: 'a' }).then(() => run(db, 'select pg_sleep(1)'))),
    );
    expect(error.code).toBe('TIMED_OUT');
    expect(error.message).toEqual(expect.stringContaining('query_timeout'));
    await users.create({ email: 'b' });
    expect(await stored()).toEqual(['b']);
  });

  test.each(['begin', 'begin; select 1 / 0', '/* a script */ start transaction; select 1'])(
    'is not used again after %j',
    async (statement) => {
      const { db, users, stored } = await openBoth(String);
      await run(db, statement).catch(() => {});
      await users.create({ email: 'a' });
      expect(await stored()).toEqual(['a']);
    },
  );

  test('is used again after a statement that was merely refused', async () => {
    const { db } = await openBoth(String);
    const before = await run(db, 'select pg_backend_pid()');
    await failureOf(run(db, 'select 1 / 0'));
    await failureOf(db.transaction(() => run(db, 'select 1 / 0')));
    expect(await run(db, 'select pg_backend_pid()')).toEqual(before);
  });

  test.each([
    ['a lone insert', /^insert/, 'after', false, 'COMMIT_UNKNOWN', ['a']],
    ['a lone insert', /^insert/, 'before', false, 'COMMIT_UNKNOWN', []],
    ['an insert in a transaction', /^insert/, 'after', true, 'CONNECTION_FAILED', []],
    ['COMMIT', /^commit/, 'after', true, 'COMMIT_UNKNOWN', ['a']],
    ['a read', /json_build_object/, 'after', false, 'CONNECTION_FAILED', []],
  ])('cut at %s (%p, %s)', async (_name, pattern, when, isInTransaction, code, rows) => {
    const { db, users, stored } = await faultAt(pattern, { when });
    const user = users.build({ email: 'a' });
    const error = await failureOf(isInTransaction ? db.transaction(() => user.save()) : user.save());
    expect(error.code).toEqual(code);
    expect(user.isNew).toBe(true);
    expect(await stored()).toEqual(rows);
    expect(await users.count()).toEqual(rows.length);
  });

  test.each([
    { statement: 'select add_user()', at: /^select add_user/ },
    { statement: 'select add_user(); /* done */ commit', at: /done/, isInTransaction: true },
    { statement: 'select add_user(); -- done\nEND WORK;', at: /done/, isInTransaction: true },
    { statement: 'rollback; select add_user()', at: /^rollback;/, isInTransaction: true },
  ])('does not take $statement for a statement that stores nothing', async ({ statement, at, isInTransaction }) => {
    const { db, witness, stored } = await faultAt(at, { when: 'after' });
    await run(witness, `create function add_user() returns void language sql as $$ ${INSERT} $$`);
    const work = () => run(db, statement);
    expect((await failureOf(isInTransaction ? db.transaction(work) : work())).code).toBe('COMMIT_UNKNOWN');
    expect(await stored()).toEqual(['a']);
  });

  test('knows that a query of records stores nothing', async () => {
    const { users } = await faultAt(/count/, { when: 'after' });
    await users.first();
    expect((await failureOf(users.count())).code).toBe('CONNECTION_FAILED');
  });

  test.each(['08001', '08006', '57P01', '25P03', 'EPIPE'])(
    'is not lost by a mere error with the code %s',
    async (code) => {
      const { db, users, stored } = await openBoth(String);
      const fail = () => run(db, `do $$ begin raise exception using errcode = '${code}'; end $$`);
      expect((await failureOf(fail())).code).toBe('QUERY_FAILED');
      await db.transaction(async () => {
        await users.create({ email: 'a' });
        expect((await failureOf(db.transaction(fail))).code).toBe('QUERY_FAILED');
        await users.create({ email: 'b' });
      });
      expect(await stored()).toEqual(['a', 'b']);
    },
  );

  test('a server that falls silent is given up on, where statements have a limit', async () => {
    const { db, users } = await faultAt(
      /^commit/,
      { when: 'after', stallMs: 3000 },
      { statementTimeoutMs: 500, waitTimeoutMs: 1000 },
    );
    expect(await failureOf(db.transaction(() => users.create()))).toMatchObject({
      code: 'COMMIT_UNKNOWN',
      cause: { code: 'TIMED_OUT' },
    });
  });
});

test.each([
  ['follows a failed statement', ['select 1 / 0', 'commit']],
  [
    'is refused',
    ['create table pairs (n int unique initially deferred)', 'insert into pairs values (1), (1)', 'commit'],
  ],
])('a raw COMMIT that %s does not make a save count as committed', async (_name, statements) => {
  const { db, users, stored } = await openBoth(String);
  const careless = db.transaction(async () => {
    await users.create();
    for (const statement of statements) await run(db, statement).catch(() => {});
  });
  expect((await failureOf(careless)).code).toBe('TRANSACTION_ABORTED');
  expect(await stored()).toEqual([]);
});

describe('a foreign server whose connection is cut', () => {
  /** The foreign table `far_users` leads back to `users`, through a relay. */
  async function cutAt(pattern) {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    const relay = await startRelay(target, (text) => (pattern.test(text) ? { when: 'after' } : undefined));
    afterThisTest(relay.stop);
    const { port, pathname, username, password } = new URL(relay.url);
    const db = await connectForTest(target);
    await db.createTables(User);
    await run(
      db,
      `create extension postgres_fdw;
      create server far foreign data wrapper postgres_fdw options (sslmode 'disable', host '127.0.0.1', port '${port}', dbname '${pathname.slice(1)}');
      create user mapping for current_user server far options (user '${username}', password '${password}');
      create foreign table far_users (email text) server far options (table_name 'users')`,
    );
    return { db, users: db.repository(User) };
  }

  test('fails only the nested transaction that read from it', async () => {
    const { db, users } = await cutAt(/^START TRANSACTION/);
    await db.transaction(async () => {
      await users.create({ email: 'a' });
      expect(await failureOf(db.transaction(() => run(db, 'select * from far_users')))).toMatchObject({
        code: 'QUERY_FAILED',
        cause: { code: '08006' },
      });
      await users.create({ email: 'b' });
    });
    expect(await users.pluck('email')).toEqual(['a', 'b']);
  });

  test('leaves the outcome unknown if it was committing', async () => {
    const { db, users } = await cutAt(/^COMMIT/);
    const write = db.transaction(() => run(db, "insert into far_users values ('a')"));
    expect((await failureOf(write)).code).toBe('COMMIT_UNKNOWN');
    expect(await users.pluck('email')).toEqual(['a']);
  });
});

test('behind a pooler, each transaction makes its own settings and leaves none behind', async () => {
  class Reading extends model({ table: 'readings', columns: { id: column.id(), value: column.real() } }) {}
  const { db, witness } = await openBoth(
    async (target) => {
      const relay = await startRelay(`${target}+-c+extra_float_digits=0`, () => undefined, { hidesProcess: true });
      afterThisTest(relay.stop);
      return relay.url;
    },
    { statementTimeoutMs: 500 },
  );
  // This may wait for a lock that every schema shares, so it must not run under the time limit.
  await witness.createTables(Reading);
  const readings = db.repository(Reading);
  await readings.create({ value: 0.1 + 0.2 });
  expect(await readings.pluck('value')).toEqual([0.1 + 0.2]);
  expect(await db.transaction(() => readings.pluck('value'))).toEqual([0.1 + 0.2]);
  await expect(run(db, 'select pg_sleep(5)')).rejects.toThrow('statementTimeoutMs');
  expect(await run(db, 'show statement_timeout')).toEqual([{ statement_timeout: '0' }]);
  await run(db, 'vacuum readings');
});

onEachDatabase('other ways into a transaction', (open) => {
  test('a write beside startTransaction is refused at once, and the handle itself works', async () => {
    const db = await open(User);
    const users = db.repository(User);
    const handle = await db.kysely.startTransaction().setIsolationLevel('serializable').execute();
    await handle.insertInto('users').values({ email: 'raw' }).execute();
    for (const write of [() => users.create(), () => users.deleteAll(), () => db.transaction(() => {})])
      await expect(write()).rejects.toThrow(/startTransaction.*db\.transaction/);
    await handle.commit().execute();
    await users.create({ email: 'later' });
    expect(await users.pluck('email')).toEqual(['raw', 'later']);
  });

  test('startTransaction in one tick of an interval leaves the later ticks free to write', async () => {
    const db = await open(User);
    const [users, written] = [db.repository(User), gate()];
    const other = await open(User);
    const startBoth = async () => {
      const handles = await Promise.all([db, other].map(({ kysely }) => kysely.startTransaction().execute()));
      const refusal = await failureOf(users.create({ email: 'beside' }));
      isOpen = true;
      await written.opened;
      for (const handle of handles) await handle.commit().execute();
      return refusal;
    };
    let [firstTick, laterTick, isOpen] = [undefined, undefined, false];
    const interval = setInterval(() => {
      firstTick ??= startBoth();
      if (!isOpen) return;
      laterTick ??= users.create({ email: 'later' }).catch((error) => error);
      written.open();
    }, 1);
    await written.opened.finally(() => clearInterval(interval));
    expect((await firstTick).message).toContain('startTransaction');
    expect(await laterTick).toMatchObject({ email: 'later' });
  });

  test.each(['ROLLBACK;', '/* raw */ rollback transaction'])(
    'after a raw %s, nothing counts as committed',
    async (statement) => {
      const db = await open(User);
      const mails = [];
      const user = db.repository(User).with(withArguments(SendsWelcome, mails)).build();
      const error = await failureOf(db.transaction(() => user.save().then(() => run(db, statement))));
      expect({ code: error.code, mails, isNew: user.isNew }).toEqual({
        code: 'TRANSACTION_ABORTED',
        mails: [],
        isNew: true,
      });
    },
  );

  test.each(['transaction', 'connection'])(
    'the handle of Kysely’s %s joins a db.transaction inside it',
    async (kind) => {
      const db = await open(User);
      await db.kysely[kind]().execute(async (handle) => {
        const insert = (email) => sql`insert into users (email) values (${email})`.execute(handle);
        await db.transaction(() => insert('kept'));
        await failureOf(db.transaction(() => insert('undone').then(() => Promise.reject(new Error('undo')))));
      });
      expect(await db.repository(User).pluck('email')).toEqual(['kept']);
    },
  );

  test('work that outlives its transaction is told the way out, and is in none', async () => {
    const db = await open(User);
    const events = new EventEmitter();
    let late;
    await db.transaction(() => {
      late = once(events, 'go').then(async () => [
        db.isInTransaction,
        (await failureOf(db.repository(User).create())).message,
      ]);
    });
    events.emit('go');
    expect(await late).toEqual([false, expect.stringContaining('outsideTransaction')]);
  });
});
