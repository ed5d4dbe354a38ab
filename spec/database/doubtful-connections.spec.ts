import { EventEmitter, once } from 'node:events';
import { column, model } from 'bedeck/records';
import { sql } from 'kysely';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { startRelay } from '../support/relay.js';
import { afterThisTest, failureOf } from '../support/resources';
import { User } from '../support/users';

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
