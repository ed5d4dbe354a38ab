// What a decorator can count on, whichever library stores its record.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { explain, withArguments } from 'bedeck';
import {
  abort,
  atomically,
  CountsInParent,
  CreatesThumbnails,
  EnqueuesJob,
  LogsSaves,
  RemovesThumbnails,
  saveCommand,
  SavesThrough,
  Timestamps,
  Transactional,
  Validates,
} from 'bedeck/behaviors';
import { drained, jobsOn, QUICK } from '../jobs/support';
import { afterThisTest, failureOf, gate } from '../support/resources';
import { aroundSave, Hears, SendsWelcome } from '../support/users';
import { makeTables } from './harnesses/tables';

const boom = new Error('boom');
const throwing = () => Promise.reject(boom);
const needsEmail = withArguments(Validates, {
  validate: ({ email }) => (email ? [] : [{ path: 'email', message: 'is missing' }]),
});

/** `exceptions` names the features that this library lacks, each with its reason. A spec that needs one is left out. */
export function ormContract(open, dialect, exceptions = {}) {
  const lacking = {
    ...exceptions,
    ...(dialect === 'mariadb' && {
      jobs: 'the queue needs PostgreSQL or SQLite',
      'deferred constraints': 'MariaDB has none',
    }),
  };
  const needing = (...features) => (features.some((feature) => feature in lacking) ? () => {} : test);

  async function setUp(poolSize = 4) {
    const { target, rows } = await makeTables(dialect);
    const app = await open(dialect, target, poolSize);
    const heard = [];
    const column = async (name, table = 'users') =>
      (await rows(`select ${name} from ${table} order by 1`)).map((row) => row[name]);
    const user = (email) => app.build(app.models.User, { email });
    const usersWith = (...layers) => app.using(app.orm.with(app.models.User, ...layers));
    const logs = withArguments(LogsSaves, { info: (line) => heard.push(line) });
    return {
      ...app,
      ...app.models,
      rows,
      column,
      heard,
      user,
      usersWith,
      logs,
      welcomes: withArguments(SendsWelcome, heard),
    };
  }

  test('a decorator hears of a create, an update and a destroy, with their values and changes', async () => {
    const { usersWith, user, find, User, heard, column } = await setUp();
    const app = usersWith(
      withArguments(Hears, ({ kind, values, changes }) =>
        heard.push([kind, values.id, values.email, changes.email, 'name' in changes && kind]),
      ),
    );
    await app.save(user('a'));
    const stored = Object.assign(await find(User, { id: 1 }), { email: 'b' });
    await app.save(stored);
    await app.destroy(stored);
    expect(heard).toEqual([
      ['create', 1, 'a', [undefined, 'a'], false],
      ['update', 1, 'b', ['a', 'b'], false],
      ['destroy', 1, 'b', ['b', undefined], 'destroy'],
    ]);
    expect(await column('email')).toEqual([]);
  });

  test('a write names its model and its key', async () => {
    const { orm, using, User, Seat, build, user, heard } = await setUp();
    const hears = withArguments(Hears, ({ model, key }) => heard.push({ model, key }));
    const [app, ann] = [using(orm.with(User, hears).with(Seat, hears)), user('a')];
    await app.save(ann);
    await app.save(build(Seat, { aisle: 7, place: 2 }));
    await app.destroy(ann);
    expect(heard).toEqual([
      { model: 'User', key: { id: 1 } },
      { model: 'Seat', key: { aisle: 7, place: 2 } },
      { model: 'User', key: { id: 1 } },
    ]);
  });

  test('a layer sees isNew and changes, and what it assigns is stored', async () => {
    const { usersWith, user, find, User, column } = await setUp();
    const app = usersWith(
      aroundSave((save, record) => ((record.name = `${record.isNew} ${record.changes.email}`), save())),
    );
    await app.save(user('a'));
    expect(await column('name')).toEqual(['true ,a']);
    await app.save(Object.assign(await find(User, { id: 1 }), { email: 'b' }));
    expect(await column('name')).toEqual(['false a,b']);
  });

  needing('unchanged saves')('a save with nothing to write is an update with no changes', async () => {
    const { usersWith, user, logs, heard } = await setUp();
    const ann = user('a');
    await usersWith().save(ann);
    await usersWith(logs).save(ann);
    expect(heard).toEqual(['User 1 saved (no changes)']);
  });

  test('a layer may save a second time, and may save in place of a destroy', async () => {
    const { orm, using, Note, build, logs, heard, rows } = await setUp();
    class SoftDeletes {
      constructor(note) {
        this.note = note;
      }
      async save() {
        await this.note.save();
        this.note.body = `note ${this.note.id}`;
        return this.note.save();
      }
      async destroy() {
        this.note.body = 'gone';
        await this.note.save();
      }
    }
    const app = using(orm.with(Note, SoftDeletes, logs));
    const note = build(Note, { body: 'new' });
    await app.save(note);
    await app.destroy(note);
    expect(heard).toEqual([
      'Note 1 saved (created: id, body)',
      'Note 1 saved (changed: body)',
      'Note 1 saved (changed: body)',
    ]);
    expect(await rows('select body from notes')).toEqual([{ body: 'gone' }]);
  });

  test('a layer sees the error of its statement, and a refusal throws RecordInvalid', async () => {
    const { usersWith, user, welcomes, heard, column } = await setUp();
    const NamesDuplicates = aroundSave((save, record) =>
      save().catch(() => ((record.errors = [{ path: 'email', message: 'is taken' }]), false)),
    );
    const app = usersWith(NamesDuplicates, needsEmail, welcomes);
    await app.save(user('a'));
    expect(await failureOf(app.save(user('a')))).toMatchObject({
      name: 'RecordInvalid',
      message: 'User was not saved: email: is taken',
    });
    expect((await failureOf(app.save(user(null)))).errors).toEqual([{ path: 'email', message: 'is missing' }]);
    expect(heard).toEqual(['a']);
    expect(await column('email')).toEqual(['a']);
  });

  test('Timestamps and SavesThrough', async () => {
    const { usersWith, user, find, User, heard, column } = await setUp();
    const now = new Date('2024-03-01T09:00:00Z');
    const command = saveCommand({
      beforeValidation: (record) => void (record.email = record.email.trim()),
      beforeCreate: ({ email }) => email === 'stop' && abort(),
      afterSave: ({ email }) => email === 'late' && throwing(),
      afterCommit: ({ email }) => heard.push(email),
    });
    const app = usersWith(
      withArguments(Timestamps, () => now),
      withArguments(SavesThrough, command),
    );
    await app.save(user(' a '));
    expect((await failureOf(app.save(user('stop')))).name).toBe('RecordInvalid');
    await expect(app.save(user('late'))).rejects.toBe(boom);
    expect(heard).toEqual(['a']);
    expect(await column('email')).toEqual(['a']);
    expect((await find(User, { id: 1 })).updatedAt.getTime()).toEqual(now.getTime());
  });

  test('the thumbnail behaviours keep just the thumbnails that rows need', async () => {
    const { orm, using, Photo, build } = await setUp();
    const disk = new Set();
    const creator = { create: (path) => disk.add(path), remove: (path) => disk.delete(path), pathFor: String };
    const app = using(
      orm.with(Photo, withArguments(CreatesThumbnails, creator), withArguments(RemovesThumbnails, creator)),
    );
    const [first, second] = ['a', 'a'].map((filePath) => build(Photo, { filePath }));
    for (const photo of [first, second]) await app.save(photo);
    await app.save(Object.assign(first, { filePath: 'b' }));
    expect([...disk]).toEqual(['a', 'b']);
    await app.destroy(second);
    expect([...disk]).toEqual(['b']);
  });

  test('Transactional and atomically take a layer’s own SQL along, inside a caller’s transaction too', async () => {
    const { usersWith, user, transaction, sqlFromLayer, welcomes, heard, column } = await setUp();
    const Audits = aroundSave((save, record) =>
      atomically(record, save, ({ values }) =>
        sqlFromLayer(record.database, `insert into notes (body) values ('${values.email}')`),
      ),
    );
    const FailsLate = aroundSave(async (save, { email }) => (await save()) && (email === 'bad' ? throwing() : true));
    const app = usersWith(welcomes, Audits, FailsLate, Transactional);
    await expect(app.save(user('bad'))).rejects.toBe(boom);
    await transaction(async (handle) => {
      await app.save(user('a'), handle);
      await expect(app.save(user('bad'), handle)).rejects.toBe(boom);
    });
    expect(heard).toEqual(['a']);
    expect(await column('email')).toEqual(['a']);
    expect(await column('body', 'notes')).toEqual(['a']);
  });

  needing('arrays')('each of an array has its layers, and one refusal stores none', async () => {
    const { usersWith, user, welcomes, heard, column } = await setUp();
    const app = usersWith(welcomes, Transactional, needsEmail);
    expect((await failureOf(app.saveAll([user('x'), user(null), user('y')]))).name).toBe('RecordInvalid');
    await app.saveAll(['a', 'b', 'c'].map(user));
    expect(heard).toEqual(['a', 'b', 'c']);
    expect(await column('email')).toEqual(['a', 'b', 'c']);
  });

  test('children in a cascade have their own layers, and their effects follow their parent’s', async () => {
    const { orm, using, User, Photo, heard, rows } = await setUp();
    const hears = withArguments(Hears, ({ values }) =>
      heard.push([values.email ?? values.filePath, values.userId ?? values.user?.id]),
    );
    const Lowers = aroundSave((save, photo) =>
      photo.filePath === 'bad' ? false : ((photo.filePath = photo.filePath.toLowerCase()), save()),
    );
    const app = using(orm.with(User, hears).with(Photo, hears, Lowers, Transactional));
    await app.createWithPhotos({ email: 'a' }, [{ filePath: 'X' }, { filePath: 'Y' }]);
    expect((await failureOf(app.createWithPhotos({ email: 'b' }, [{ filePath: 'Z' }, { filePath: 'bad' }]))).name).toBe(
      'RecordInvalid',
    );
    expect(heard).toEqual([
      ['a', undefined],
      ['x', 1],
      ['y', 1],
    ]);
    expect(await rows('select email, file_path from users left join photos on user_id = users.id order by 2')).toEqual(
      ['x', 'y'].map((path) => ({ email: 'a', file_path: path })),
    );
  });

  needing('soft removal')('a soft removal is a destroy, and a restore is a save', async () => {
    const { orm, using, Note, build, logs, heard, column } = await setUp();
    const [app, note] = [using(orm.with(Note, logs)), build(Note, { body: 'a' })];
    await app.save(note);
    await app.softDestroy(note);
    await app.restore(note);
    expect(heard.slice(1)).toEqual(['Note 1 destroyed', 'Note 1 saved (changed: deletedAt)']);
    expect(await column('deleted_at', 'notes')).toEqual([null]);
  });

  test('a composite key', async () => {
    const { orm, using, Seat, build, find, logs, heard, column } = await setUp();
    const app = using(orm.with(Seat, logs));
    for (const place of [1, 2]) await app.save(build(Seat, { aisle: 7, place }));
    await app.save(Object.assign(await find(Seat, { aisle: 7, place: 2 }), { holder: 'a' }));
    await app.destroy(await find(Seat, { aisle: 7, place: 1 }));
    expect(heard).toEqual([
      'Seat 7/1 saved (created: aisle, place)',
      'Seat 7/2 saved (created: aisle, place)',
      'Seat 7/2 saved (changed: holder)',
      'Seat 7/1 destroyed',
    ]);
    expect(await column('holder', 'seats')).toEqual(['a']);
  });

  test('effects wait for the outermost commit, and go with each savepoint that is rolled back', async () => {
    const { usersWith, user, transaction, savepoint, afterCommit, welcomes, heard, column } = await setUp();
    const { save } = usersWith(welcomes);
    const undone = (handle, work) =>
      expect(savepoint(handle, (inner) => work(inner).then(throwing))).rejects.toBe(boom);
    await expect(transaction((handle) => save(user('x'), handle).then(throwing))).rejects.toBe(boom);
    await transaction(async (outer) => {
      await undone(outer, (inner) => save(user('x'), inner));
      await save(user('a'), outer);
      await undone(outer, async (middle) => {
        await save(user('y'), middle);
        await savepoint(middle, (inner) => save(user('z'), inner));
        await afterCommit(middle, () => heard.push('undone'));
      });
      await savepoint(outer, async (middle) => {
        await save(user('b'), middle);
        await undone(middle, (inner) => save(user('w'), inner));
      });
      await afterCommit(outer, () => heard.push('plain'));
      expect(heard).toEqual([]);
    });
    expect(heard).toEqual(['a', 'b', 'plain']);
    expect(await column('email')).toEqual(['a', 'b']);
  });

  needing('transactions by hand')('a transaction that is begun and ended by hand', async () => {
    const { usersWith, user, byHand, count, User, heard } = await setUp(1);
    const { save } = usersWith(
      withArguments(Hears, async ({ values }) => heard.push([values.email, await count(User)])),
    );
    await expect(byHand((handle) => save(user('x'), handle).then(throwing))).rejects.toBe(boom);
    await byHand((handle) => save(user('a'), handle).then(() => expect(heard).toEqual([])));
    expect(heard).toEqual([['a', 1]]);
  });

  needing('overlapping saves')('saves that overlap in one transaction do not undo each other', async () => {
    const { usersWith, user, transaction, welcomes, heard, column } = await setUp();
    const FailsLate = aroundSave(
      async (save, { email }) => (await save()) && (email === 'bad' ? sleep(20).then(throwing) : true),
    );
    const { save } = usersWith(welcomes, FailsLate, Transactional);
    await transaction((handle) => Promise.allSettled(['a', 'bad', 'b'].map((email) => save(user(email), handle))));
    expect(heard).toEqual(['a', 'b']);
    expect(await column('email')).toEqual(['a', 'b']);
  });

  test('a failing effect leaves the data, and the other effects', async () => {
    const { usersWith, user, transaction, welcomes, heard, column } = await setUp();
    const { save } = usersWith(withArguments(Hears, throwing), welcomes);
    for (const write of [() => save(user('a')), () => transaction((handle) => save(user('b'), handle))])
      expect(await failureOf(write)).toMatchObject({ code: 'AFTER_COMMIT_FAILED', errors: [boom] });
    expect(heard).toEqual(['a', 'b']);
    expect(await column('email')).toEqual(['a', 'b']);
  });

  needing('deferred constraints')('a commit that the database refuses has no effect', async () => {
    // Sequelize says on the console that it is closing that connection.
    afterThisTest(jest.spyOn(console, 'warn').mockImplementation(() => {}).mockRestore);
    const { usersWith, user, transaction, sql, welcomes, heard, column } = await setUp();
    const { save } = usersWith(
      welcomes,
      aroundSave((inner, { database }) => (database.afterRollback(() => heard.push('undone')), inner())),
    );
    const refused = transaction((handle) =>
      save(user('a'), handle).then(() => sql('insert into photos (user_id) values (99)', handle)),
    );
    await expect(refused).rejects.toThrow(/foreign key/i);
    expect(heard).toEqual(['undone']);
    expect(await column('email')).toEqual([]);
  });

  test('after a swallowed SQL error, effects match what was stored', async () => {
    const { usersWith, user, transaction, sql, welcomes, heard, column } = await setUp();
    const { save } = usersWith(welcomes);
    const careless = transaction((handle) =>
      save(user('a'), handle).then(() => sql('select nonsense', handle).catch(() => {})),
    );
    if (dialect === 'postgres') await expect(careless).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    else await careless;
    const stored = dialect === 'postgres' ? [] : ['a'];
    expect({ heard, stored: await column('email') }).toEqual({ heard: stored, stored });
    await save(user('b'));
    expect(await column('email')).toContain('b');
  });

  test('after a raw ROLLBACK, the commit runs no effect', async () => {
    const { usersWith, user, transaction, sql, welcomes, heard, column } = await setUp();
    const { save } = usersWith(welcomes);
    await transaction((handle) => save(user('a'), handle).then(() => sql('/* raw */ rollback', handle))).catch(
      () => {},
    );
    expect({ heard, stored: await column('email') }).toEqual({ heard: [], stored: [] });
  });

  if (dialect === 'sqlite')
    test('when the database drops the whole transaction at a savepoint’s failure, later writes are refused', async () => {
      const { usersWith, user, transaction, rows, welcomes, heard, column } = await setUp();
      await rows(
        "create trigger picky before insert on users when new.email = 'bad' begin select raise(rollback, 'no'); end",
      );
      const careless = transaction(async (handle) => {
        await usersWith(welcomes).save(user('a'), handle);
        await usersWith(Transactional)
          .save(user('bad'), handle)
          .catch(() => {});
        await usersWith(welcomes).save(user('b'), handle);
      });
      await expect(careless).rejects.toThrow();
      expect({ heard, stored: await column('email') }).toEqual({ heard: [], stored: [] });
    });

  test('40 concurrent transactions on a pool of two, with effects that query', async () => {
    const { usersWith, user, transaction, find, User, heard, column } = await setUp(2);
    const { save } = usersWith(
      withArguments(Hears, async ({ values: { email } }) => heard.push((await find(User, { email })).email)),
      Transactional,
    );
    const work = (number) => async (handle) => {
      await save(user(`user ${number}`), handle);
      if (number % 4 === 0) throw boom;
    };
    const outcomes = await Promise.allSettled(Array.from({ length: 40 }, (_, number) => transaction(work(number))));
    expect(outcomes.flatMap(({ reason }) => reason ?? [])).toEqual(Array(10).fill(boom));
    expect(heard.length).toBe(30);
    expect(heard.sort()).toEqual((await column('email')).sort());
  });

  needing('jobs')('a job exists only if its save was committed', async () => {
    const { orm, usersWith, user, transaction, savepoint, heard } = await setUp(1);
    const jobs = await jobsOn(orm);
    const { save } = usersWith(
      withArguments(EnqueuesJob, jobs, 'welcome', ({ id, email }) =>
        email === 'bad' ? new Date() : `${email}${id > 0}`,
      ),
    );
    await expect(
      transaction((handle) =>
        save(user('x'), handle)
          .then(() => jobs.enqueue('welcome', 'y'))
          .then(throwing),
      ),
    ).rejects.toBe(boom);
    jobs.work('welcome', (payload) => heard.push(payload), QUICK);
    await save(user('a'));
    await expect(save(user('bad'))).rejects.toThrow('must be plain JSON');
    await transaction(async (handle) => {
      await failureOf(
        savepoint(handle, (inner) =>
          save(user('z'), inner)
            .then(() => sleep(50))
            .then(throwing),
        ),
      );
      await save(user('b'), handle);
    });
    await drained(jobs);
    expect(heard).toEqual(['atrue', 'btrue']);
  });

  needing('jobs')('the transaction of a job that has timed out does not commit', async () => {
    const { orm, usersWith, logs, user, transaction, column } = await setUp();
    const [jobs, { save }, ended] = [await jobsOn(orm), usersWith(logs), gate()];
    const handler = (_payload, { signal }) => {
      const aborted = once(signal, 'abort');
      return transaction((handle) => save(user('a'), handle).then(() => aborted)).then(ended.open, ended.open);
    };
    await jobs.enqueue('slow', null, { attempts: 1 });
    jobs.work('slow', handler, { ...QUICK, timeoutMs: 200 });
    expect(await ended.opened).toMatchObject({ code: 'TIMED_OUT' });
    expect(await column('email')).toEqual([]);
  });

  needing('reserved names')(
    'an entity’s own column wins over a member, and the stock behaviours still work',
    async () => {
      const { orm, using, Report, build, logs, heard, rows } = await setUp();
      const rule = withArguments(Validates, {
        validate: ({ errors }) => (errors === 'none' ? [] : [{ path: 'errors', message: 'are there' }]),
      });
      const command = withArguments(
        SavesThrough,
        saveCommand({ afterCommit: ({ changes, database }) => heard.push(changes + database) }),
      );
      const { save } = using(
        orm.with(
          Report,
          Timestamps,
          rule,
          command,
          Transactional,
          withArguments(RemovesThumbnails, { remove() {} }),
          logs,
        ),
      );
      await save(build(Report, { errors: 'none', changes: 'c', database: 'd' }));
      await expect(save(build(Report, { errors: 'two' }))).rejects.toThrow('errors: are there');
      expect(heard).toEqual(['cd', 'Report 1 saved (created: id, errors, changes, database, updatedAt)']);
      expect(await rows('select errors, changes, db from reports')).toEqual([
        { errors: 'none', changes: 'c', db: 'd' },
      ]);
    },
  );

  needing('during')('the innermost during wins, and reaches neither effects nor concurrent callers', async () => {
    const { orm, User, calls, user, heard } = await setUp();
    const labelled = (label) =>
      orm.with(
        User,
        withArguments(Hears, ({ values }) => heard.push(`${label} ${values.email}`)),
      );
    const undo = labelled('default').makeDefault();
    const [inside, done] = [gate(), gate()];
    const concurrent = inside.opened.then(() => calls.save(user('c'))).then(done.open);
    await labelled('outer').during(async () => {
      await labelled('inner').during(() => calls.save(user('a')));
      await labelled('inner')
        .without(Hears)
        .during(() => calls.save(user('silent')));
      await calls.save(user('b'));
      inside.open();
      await concurrent;
      await orm
        .with(
          User,
          withArguments(Hears, () => calls.save(user('e'))),
        )
        .during(() => calls.save(user('d')));
    });
    undo();
    await calls.save(user('f'));
    expect(heard).toEqual(['inner a', 'outer b', 'default c', 'default e']);
  });

  needing('during')('a later default replaces an earlier one only for the entities that it names', async () => {
    const { orm, User, Note, calls, build, heard } = await setUp();
    const labelled = (label) => withArguments(Hears, ({ model }) => heard.push(`${label} ${model}`));
    const saveBoth = async () => {
      heard.length = 0;
      for (const Model of [User, Note]) await calls.save(build(Model, {}));
      return heard;
    };
    orm.with(User, labelled('first')).with(Note, labelled('first')).makeDefault();
    const second = orm.with(Note, labelled('second'));
    const undo = second.makeDefault();
    expect(await saveBoth()).toEqual(['first User', 'second Note']);
    undo();
    expect(await saveBoth()).toEqual(['first User', 'first Note']);
    second.without(Hears).makeDefault();
    expect(await saveBoth()).toEqual(['first User']);
    expect(() => second.makeDefault({ likeHook: true })).toThrow('Did you mean "likeHooks"?');
  });

  needing('during')('with refuses a class that is not an entity', async () => {
    const { orm, welcomes } = await setUp();
    expect(() => orm.with(class UserDto {}, welcomes)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }));
  });

  needing('during')(
    'an adapter changes no other instance, explains itself, refuses by name, and can be removed',
    async () => {
      const [{ orm, User, calls, user, welcomes, heard, column }, other] = [await setUp(), await setUp()];
      const signUp = orm.with(User, welcomes);
      expect(explain(signUp, 'save')).toMatch(/SendsWelcome.*overrides save/);
      expect(() => orm.with(User, withArguments(CountsInParent, {}))).toThrow(
        "CountsInParent works only on Bedeck's own records",
      );
      class CountsQuietly extends CountsInParent {
        static '~traits' = { batchable: true };
      }
      expect(() => orm.with(User, withArguments(CountsQuietly, {}))).toThrow('CountsQuietly works only on');
      signUp.makeDefault();
      await other.calls.save(other.user('x'));
      await calls.save(user('a'));
      orm.remove();
      await calls.save(user('b'));
      expect(heard).toEqual(['a']);
      expect(await column('email')).toEqual(['a', 'b']);
      expect(() => signUp.during(() => {})).toThrow('has been removed');
    },
  );
}
