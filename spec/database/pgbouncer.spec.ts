import { sql } from 'kysely';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { pgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { startRelay } from '../support/relay.js';
import { afterThisTest, failureOf } from '../support/resources';
import { User } from '../support/users';

const INSERT = "insert into users (email) values ('a')";
const ROUTINES = `
  create procedure add_user(address text) language sql as 'insert into users (email) values (address)';
  create procedure add_and_commit() language plpgsql as $$ begin commit; ${INSERT}; end $$;
  create procedure doze() language sql as 'select pg_sleep(20)'`;

/** The relay is between PgBouncer and the server. It loses the answer to the next statement that `loseAnswerTo` matches. */
async function behindPgBouncer(options, serverSetting) {
  const target = await emptyTarget('postgres', { wholeDatabase: true });
  const witness = await connectForTest(target);
  await witness.createTables(User);
  await run(witness, ROUTINES);
  if (serverSetting) await run(witness, `alter database ${new URL(target).pathname.slice(1)} set ${serverSetting}`);
  let due;
  const relay = await startRelay(target, (text) =>
    due?.test(text) ? ((due = undefined), { when: 'after' }) : undefined,
  );
  afterThisTest(relay.stop);
  const pooler = await startPgBouncer(relay.url);
  afterThisTest(pooler.stop);
  const db = await connectForTest(pooler.url, { poolSize: 1, ...options });
  return {
    db,
    url: pooler.url,
    users: db.repository(User),
    stored: () => witness.repository(User).pluck('email'),
    loseAnswerTo: (pattern) => (due = pattern),
  };
}

(pgBouncer ? describe : describe.skip)('behind PgBouncer', () => {
  test.each([
    { what: 'COMMIT', at: /^commit/, isInTransaction: true, code: 'COMMIT_UNKNOWN', rows: ['a'] },
    { what: 'a lone insert', at: /^insert/, code: 'COMMIT_UNKNOWN', rows: ['a'] },
    { what: 'an insert in a transaction', at: /^insert/, isInTransaction: true, code: 'CONNECTION_FAILED', rows: [] },
    {
      what: 'the COMMIT that follows a lone insert under a time limit',
      at: /^commit/,
      options: { statementTimeoutMs: 60_000 },
      code: 'COMMIT_UNKNOWN',
      rows: ['a'],
    },
  ])('a lost answer to $what is $code', async ({ at, options, isInTransaction, code, rows }) => {
    const { db, users, stored, loseAnswerTo } = await behindPgBouncer(options);
    await users.count();
    loseAnswerTo(at);
    const save = () => users.create({ email: 'a' });
    expect((await failureOf(isInTransaction ? db.transaction(save) : save())).code).toBe(code);
    expect(await stored()).toEqual(rows);
    expect(await users.pluck('email')).toEqual(rows);
  });

  test('readonly refuses a write however it is spelt, and leaves other clients free to write', async () => {
    const { db, url, users, stored } = await behindPgBouncer({ readonly: true });
    const writes = [
      `/* a comment */ ${INSERT}`,
      `-- a comment\n${INSERT}`,
      "call add_user('a')",
      'call add_and_commit()',
      `do $$ begin ${INSERT}; end $$`,
      `explain analyze ${INSERT}`,
      `begin; ${INSERT}; commit;`,
      `select 1; commit; ${INSERT}`,
      `rollback; ${INSERT}`,
      `show timezone; ${INSERT}`,
      'create index on users (email)',
      'create index concurrently on users (email)',
      'create sequence numbers',
    ];
    for (const write of writes)
      expect({ write, code: (await failureOf(run(db, write))).code }).toEqual({ write, code: 'READ_ONLY' });
    for (const write of [
      () => users.create(),
      () => sql`call add_user(${'a'})`.execute(db.kysely),
      () => db.transaction(() => run(db, `commit; ${INSERT}`)),
      () => db.kysely.connection().execute(() => run(db, 'BEGIN;').then(() => run(db, INSERT))),
    ])
      expect((await failureOf(write)).code).toBe('READ_ONLY');
    expect(await run(db, "/* a comment */ select '; commit; ' as text -- another")).toEqual([{ text: '; commit; ' }]);
    expect(await stored()).toEqual([]);
    await (await connectForTest(url)).repository(User).create({ email: 'b' });
    expect(await stored()).toEqual(['b']);
  });

  test('the time limit holds however a statement is spelt', async () => {
    const { db } = await behindPgBouncer({ statementTimeoutMs: 200 });
    for (const slow of [
      '/* a comment */ select pg_sleep(20)',
      'call doze()',
      'do $$ begin perform pg_sleep(20); end $$',
      'begin; commit; select pg_sleep(20)',
      'begin; commit and chain; select pg_sleep(20)',
    ]) {
      const { code, cause } = await failureOf(run(db, slow));
      expect({ slow, code, serverCode: cause.code }).toEqual({ slow, code: 'TIMED_OUT', serverCode: '57014' });
    }
  });

  test('under a time limit, maintenance still runs, and a procedure that commits is refused', async () => {
    const { db, stored } = await behindPgBouncer({ statementTimeoutMs: 60_000 });
    await run(db, '/* nightly */ vacuum users');
    await run(db, 'create index concurrently by_email on users (email)');
    expect(await run(db, "select indexname from pg_indexes where indexname = 'by_email'")).toHaveLength(1);
    await expect(run(db, 'call add_and_commit()')).rejects.toThrow('direct connection');
    await failureOf(run(db, `${INSERT}; commit; select 1; vacuum users`));
    expect(await stored()).toEqual(['a']);
  });

  test('with no limit, a procedure may commit, even where Bedeck has settings to make', async () => {
    const { db, stored } = await behindPgBouncer({}, 'extra_float_digits = 0');
    await run(db, 'call add_and_commit()');
    expect(await stored()).toEqual(['a']);
    expect(await run(db, '/* a comment */ select 0.1::float8 + 0.2 as sum')).toEqual([{ sum: 0.1 + 0.2 }]);
  });
});
