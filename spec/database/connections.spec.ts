import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { column, connect, model } from 'bedeck/records';
import { connectForTest, emptyTarget, onEachDatabase, rolledBack, run, serverUrl } from '../support/databases';
import { Tag, Viewer } from '../support/library';
import { freePort } from '../support/postgres-server.js';
import { failureOf, gate, temporaryFolder, until, warningsDuring } from '../support/resources';

// It moved in Kysely 0.29.
const { Migrator } = await import('kysely/migration').catch(() => import('kysely'));

onEachDatabase('connections', (open, dialect) => {
  async function single(options) {
    const db = await connectForTest(await emptyTarget(dialect), { poolSize: 1, ...options });
    await db.createTables(Viewer);
    return { db, viewers: db.repository(Viewer) };
  }

  test('one connection is enough for nested and after-commit queries', async () => {
    const { db, viewers } = await single();
    await db.transaction(async () => {
      await db.transaction(() => viewers.create());
      await db.afterCommit(() => db.transaction(() => viewers.create()));
    });
    expect(await viewers.count()).toBe(2);
  });

  test('waiting for it has a time limit, and the error names the likely cause', async () => {
    const { db, viewers } = await single({ waitTimeoutMs: 300 });
    const inside = gate();
    const outside = inside.opened.then(() => viewers.count());
    const error = await failureOf(db.transaction(() => (inside.open(), outside)));
    expect([error.code, error.message]).toEqual([
      'TIMED_OUT',
      expect.stringMatching(/Waited 300 ms.*started outside it.*waitTimeoutMs/),
    ]);
    expect(await viewers.count()).toBe(0);
  });

  test('close waits for an open transaction, refuses later work, and can be repeated', async () => {
    const { db, viewers } = await single();
    const begun = gate();
    const slow = db.transaction(() => (begun.open(), sleep(20).then(() => viewers.create())));
    await expect(begun.opened.then(() => db.close()).then(() => slow)).resolves.toMatchObject({ id: 1 });
    await expect(viewers.count()).rejects.toMatchObject({ code: 'DATABASE_CLOSED' });
  });

  test('onQuery reports statements and failures until it is stopped, and a listener cannot break a save', async () => {
    const db = await open(Viewer);
    const events = [];
    const stop = db.onQuery((event) => {
      events.push(event);
      throw new Error('boom');
    });
    const warnings = await warningsDuring(() =>
      db
        .repository(Viewer)
        .create({ name: 'Bo' })
        .then(() => failureOf(run(db, 'nonsense'))),
    );
    stop();
    expect(await db.repository(Viewer).count()).toBe(1);
    expect(events).toEqual([
      { sql: expect.stringContaining('insert'), parameters: ['Bo'], durationMs: expect.any(Number) },
      expect.objectContaining({ sql: 'nonsense', error: expect.any(Error) }),
    ]);
    expect(warnings).toHaveLength(2);
  });

  test('Kysely’s Migrator runs up and down, may use records, and undoes a failed run', async () => {
    const db = await connectForTest(await emptyTarget(dialect, { wholeDatabase: true }), { poolSize: 1 });
    const migrations = {
      '1-viewers': { up: () => db.createTables(Viewer).then(() => db.repository(Viewer).create()) },
      '2-email': {
        up: (kysely) => kysely.schema.alterTable('viewers').addColumn('email', 'text').execute(),
        down: (kysely) => kysely.schema.alterTable('viewers').dropColumn('email').execute(),
      },
    };
    const migrator = new Migrator({ db: db.kysely, provider: { getMigrations: async () => migrations } });
    const columns = async () => Object.keys((await run(db, 'select * from viewers'))[0]);
    expect([(await migrator.migrateToLatest()).error, await columns()]).toEqual([undefined, ['id', 'name', 'email']]);
    expect([(await migrator.migrateDown()).error, await columns()]).toEqual([undefined, ['id', 'name']]);
    migrations['3-broken'] = { up: () => run(db, 'nonsense') };
    expect([(await migrator.migrateToLatest()).error.code, await columns()]).toEqual(['QUERY_FAILED', ['id', 'name']]);
  });

  test('close lets queued work, and its effects, finish', async () => {
    const { db, viewers } = await single();
    const work = [1, 2, 3].map(() => db.transaction(() => db.afterCommit(() => viewers.create()).then(() => 'done')));
    expect(await Promise.all([...work, viewers.count().then(() => 'done'), db.close()])).toEqual([
      'done',
      'done',
      'done',
      'done',
      undefined,
    ]);
  });
});

describe('SQLite', () => {
  const pragmas = async (db) =>
    Object.assign(
      {},
      ...(
        await Promise.all(['journal_mode', 'foreign_keys', 'synchronous'].map((name) => run(db, `pragma ${name}`)))
      ).flat(),
    );

  test('a file has WAL and foreign keys on, and full syncing as an option', async () => {
    const path = await emptyTarget('sqlite');
    expect(await pragmas(await connectForTest(path))).toEqual({ journal_mode: 'wal', foreign_keys: 1, synchronous: 1 });
    expect(await pragmas(await connectForTest(path, { synchronous: 'full' }))).toMatchObject({ synchronous: 2 });
  });

  test('a second connection waits for the write lock without blocking its holder, up to a time limit', async () => {
    const path = await emptyTarget('sqlite');
    const [first, patient, impatient] = [
      await connectForTest(path),
      await connectForTest(path),
      await connectForTest(path, { lockTimeoutMs: 30 }),
    ];
    await first.createTables(Viewer);
    let waiting;
    await first.transaction(async () => {
      await first.repository(Viewer).create();
      waiting = patient.transaction(() => patient.repository(Viewer).count());
      await expect(impatient.repository(Viewer).create()).rejects.toMatchObject({
        code: 'TIMED_OUT',
        message: expect.stringContaining('lockTimeoutMs'),
      });
    });
    expect(await waiting).toBe(1);
  });

  test('a bad target or option is refused with its cause', async () => {
    const notes = join(temporaryFolder(), 'notes.txt');
    writeFileSync(notes, 'These are notes, and long enough to be taken for a header. '.repeat(9));
    await expect(connect(notes)).rejects.toThrow(/notes\.txt.*not a database/);
    await expect(connect(join(notes, 'no', 'folder.db'))).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
    for (const target of [undefined, '', 'mysql://u:hunter2@127.0.0.1/db'])
      expect(inspect(await failureOf(connect(target)))).toMatch(/^(?![^]*hunter2).*connect expects/);
    await expect(connect(':memory:', { poolsize: 1 })).rejects.toThrow('Did you mean "poolSize"?');
  });
});

describe('PostgreSQL', () => {
  test('errors never print the password', async () => {
    const wrongPassword = Object.assign(new URL(serverUrl), { username: 'nobody', password: 'hunter2' }).href;
    const port = await freePort();
    for (const url of [
      wrongPassword,
      `postgres://hunter2:hunter2@127.0.0.1:${port}/db`,
      `postgres://u:hunter2#/x@127.0.0.1:${port}/db`,
      `postgres://127.0.0.1:${port}/db?password=hunter2`,
    ]) {
      const error = await failureOf(connect(url));
      expect([error.name, inspect(error, { depth: 9 }).includes('hunter2')]).toEqual(['BedeckError', false]);
    }
  });

  test('when the server ends a session, idle or in a transaction, that call rejects and the next works', async () => {
    const target = await emptyTarget('postgres');
    const [db, admin] = [await connectForTest(target, { poolSize: 1 }), await connectForTest(target)];
    await db.createTables(Tag);
    const endSession = async () => {
      const [{ pid }] = await run(db, 'select pg_backend_pid() as pid');
      await run(admin, `select pg_terminate_backend(${pid}, 5000)`);
    };
    await endSession();
    await until(() => run(db, 'select 1').catch(() => false));

    const tag = db.repository(Tag).build({ name: 'sea' });
    const effects = [];
    for (const afterwards of [() => run(db, 'select 1'), () => sleep(20)]) {
      const interrupted = db.transaction(async () => {
        await tag.save();
        await db.afterCommit(() => effects.push('ran'));
        await endSession();
        await afterwards();
      });
      expect(['CONNECTION_FAILED', 'COMMIT_UNKNOWN']).toContain((await failureOf(interrupted)).code);
      expect([tag.isNew, effects]).toEqual([true, []]);
    }
    expect([await tag.save(), await db.repository(Tag).count()]).toEqual([true, 1]);
  });

  test('statements and locks can have time limits', async () => {
    const target = await emptyTarget('postgres');
    const [db, slow, other] = [
      await connectForTest(target),
      await connectForTest(target, { statementTimeoutMs: 50 }),
      await connectForTest(target, { lockTimeoutMs: 50 }),
    ];
    await expect(run(slow, 'select pg_sleep(5)')).rejects.toThrow(/statementTimeoutMs/);
    await db.createTables(Viewer);
    await db.repository(Viewer).create();
    await db.transaction(async () => {
      await db.repository(Viewer).forUpdate().find(1);
      await expect(other.repository(Viewer).updateAll({ name: 'Bo' })).rejects.toThrow(/lockTimeoutMs/);
    });
  });

  test.each(['Europe/Berlin', 'America/New_York'])(
    'values are exact whatever the server’s settings, in %s',
    async (zone) => {
      class Reading extends model({
        table: 'readings',
        columns: { id: column.id(), at: column.timestamp(), day: column.date(), value: column.real() },
      }) {}
      const url = new URL(await emptyTarget('postgres'));
      url.searchParams.set(
        'options',
        `${url.searchParams.get('options')} -c timezone=${zone} -c datestyle=SQL,DMY -c extra_float_digits=0`,
      );
      const db = await connectForTest(url.href);
      await db.createTables(Reading);
      const rows = ['0001-01-01T00:00:00Z', '9999-12-31T23:59:59.999Z'].map((instant) => ({
        at: new Date(instant),
        day: '2021-03-04',
        value: 0.1 + 0.2,
      }));
      await db.repository(Reading).insertAll(rows);
      expect(await db.repository(Reading).all()).toMatchObject(rows);
    },
  );

  test('a rollback does not undo, in memory, a save that was committed outside it', async () => {
    const db = await connectForTest(await emptyTarget('postgres'));
    await db.createTables(Viewer);
    const viewer = await db.repository(Viewer).create();
    const reloaded = gate();
    const outside = reloaded.opened.then(() => viewer.update({ name: 'Bo' }));
    await rolledBack(db, () =>
      viewer
        .reload()
        .then(reloaded.open)
        .then(() => outside),
    );
    expect([viewer.name, viewer.changes]).toEqual(['Bo', {}]);
  });
});
