import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { decorate, undecorate, withArguments } from 'bedeck';
import { atomically, CallValue, Transactional, withEffect } from 'bedeck/behaviors';
import { AfterCommitError } from 'bedeck/records';
import { onEachDatabase, rolledBack } from '../support/databases';
import { failureOf, gate, warningsDuring } from '../support/resources';
import { aroundSave, Hears, SendsWelcome, User } from '../support/users';

const boom = new Error('boom');
const throwing = () => Promise.reject(boom);
const Slow = aroundSave((save) => sleep(5).then(save));

onEachDatabase('withEffect', (open) => {
  async function setUp(...beneath) {
    const db = await open(User);
    const [users, mails, events] = [db.repository(User), [], []];
    const notes = (label) => withArguments(Hears, ({ values }) => void events.push(`${label}${values.visits}`));
    return {
      db,
      users,
      mails,
      events,
      notes,
      user: users.with(...beneath, withArguments(SendsWelcome, mails)).build(),
    };
  }

  describe.each([
    ['nothing', []],
    ['Transactional', [Transactional]],
    ['a slow layer', [Slow]],
  ])('the README’s decorator, above %s', (_name, beneath) => {
    test('sends one mail when a new record is saved twice at once', async () => {
      const { user, mails } = await setUp(...beneath);
      await Promise.all([user.save(), user.save()]);
      expect(mails).toEqual(['ann@example.com']);
    });

    test.each([
      ['withEffect', withArguments(Hears, throwing)],
      ['afterCommit', aroundSave((save, { database }) => save().then(() => database.afterCommit(throwing)))],
    ])('sends it although an inner %s throws', async (_way, failing) => {
      const { user, users, mails } = await setUp(failing, ...beneath);
      const error = await failureOf(user.save());
      expect([error instanceof AfterCommitError, error.errors, await users.count(), mails.length]).toEqual([
        true,
        [boom],
        1,
        1,
      ]);
    });

    test('sends it although the transaction does not await the save', async () => {
      const { db, user, users, mails } = await setUp(...beneath);
      let saving;
      await db.transaction(() => void (saving = user.save()));
      expect([await saving, await users.count(), mails.length]).toEqual([true, 1, 1]);
    });

    test('sends it to the stored address, and not to one that a savepoint took back', async () => {
      const { db, user, mails } = await setUp(...beneath);
      await db.transaction(async () => {
        await user.save();
        await rolledBack(db, () => user.update({ email: 'never@example.com' }));
      });
      expect(mails).toEqual(['ann@example.com']);
    });
  });

  test('a write has its kind, its changes and its own values; a destroy those of the row, not of a stale copy', async () => {
    const { db, users } = await setUp();
    const writes = [];
    const hearing = withArguments(Hears, ({ kind, changes, values }) => writes.push([kind, changes.visits, values]));
    const user = await db.transaction(async () => {
      const created = await users.with(hearing).create();
      await created.update({ visits: 1 });
      return Object.assign(created, { visits: 99 });
    });
    await users.updateAll({ visits: 2 });
    await user.destroy();
    const values = (visits) => ({ id: 1, email: 'ann@example.com', visits });
    expect(writes).toEqual([
      ['create', [undefined, 0], values(0)],
      ['update', [0, 1], values(1)],
      ['destroy', [2, undefined], values(2)],
    ]);
  });

  test.each([[[]], [[Transactional]]])('effects run by write, and for one write innermost first: %p', async (outer) => {
    const { users, events, notes } = await setUp();
    const SavesTwice = aroundSave((save, record) => save().then(() => record.update({ visits: 1 })));
    await users.with(notes('a'), SavesTwice, notes('b'), ...outer).create();
    expect(events).toEqual(['a0', 'b0', 'a1', 'b1']);
  });

  test.each([[[]], [[Transactional]]])(
    'an inner layer’s afterCommit comes before an outer effect: %p',
    async (outer) => {
      const { users, events, notes } = await setUp();
      const Queues = aroundSave(async (save, { database }) => {
        const isSaved = await save();
        await database.afterCommit(() => events.push('queued'));
        return isSaved;
      });
      await users.with(notes('a'), Queues, notes('b'), ...outer).create();
      expect(events).toEqual(['a0', 'queued', 'b0']);
    },
  );

  test('with no transaction, a write’s effect comes before that of a later write to another record', async () => {
    const { users, events, notes } = await setUp();
    const Invites = aroundSave((save) => save().then(() => users.with(notes('friend')).create()));
    await users.with(Invites, notes('host')).create();
    expect(events).toEqual(['host0', 'friend0']);
  });

  test.each([[[]], [[Transactional]]])('an effect that saves the record again keeps the order: %p', async (outer) => {
    const { users, events, notes } = await setUp();
    const visits = withArguments(Hears, ({ kind }) => kind === 'create' && user.update({ visits: 1 }));
    const user = users.with(visits, notes('b'), ...outer).build();
    await user.save();
    expect(events).toEqual(['b0', 'b1']);
  });

  test('two effects of one layer both run, and so does that of plain code around a decorated record', async () => {
    const { users, events, notes } = await setUp();
    const note = (label) => () => events.push(label);
    const Both = aroundSave((save, record) =>
      withEffect(record, () => sleep(1).then(() => withEffect(record, save, note('inner'))), note('outer')),
    );
    const user = users.with(Both, notes('layer')).build();
    expect(await withEffect(undecorate(user), () => user.save(), note('plain'))).toBe(true);
    expect(events).toEqual(['inner', 'outer', 'layer0', 'plain']);
  });

  test('a save that comes round to the same layer has its effect once, though the layer awaits first', async () => {
    const { users, events } = await setUp();
    const Again = aroundSave(
      async (save, record) => (await save()) && (record.visits > 0 || user.update({ visits: 1 })),
    );
    const Notes = aroundSave((save, record) =>
      sleep(1).then(() => withEffect(record, save, ({ kind }) => events.push(kind))),
    );
    const user = users.with(Again, Notes).build();
    await user.save();
    expect(events).toEqual(['create', 'update']);
  });

  test('it works through a layer that drops options, and hears no other record and no later write', async () => {
    const { users, events, notes } = await setUp();
    const ended = gate();
    let late;
    const Careless = aroundSave(async (_save, record) => {
      late = ended.opened.then(() => record.update({ visits: 5 }));
      await users.create({ visits: 7 });
      return record.save();
    });
    await users.with(Careless, notes('a')).create();
    ended.open();
    await late;
    expect(events).toEqual(['a0']);
  });

  test('when is asked at the write, and its failure is an effect’s', async () => {
    const { db, users, events } = await setUp();
    const user = users.build();
    const saveIf = (when) =>
      withEffect(
        user,
        () => user.save(),
        () => events.push('ran'),
        { when },
      );
    await db.transaction(async () => {
      await saveIf(() => user.visits === 0 && user.id === 1);
      user.visits = 1;
      await saveIf(() => user.visits === 0);
    });
    expect(events).toEqual(['ran']);
    await expect(saveIf(() => user.missing.name)).rejects.toThrow(AfterCommitError);
    await expect(saveIf(async () => false)).rejects.toThrow('must answer at once');
  });

  test('a write that stands has its effect though the call then throws, and the caller gets the call’s error', async () => {
    const { users, events, notes } = await setUp();
    const Throws = aroundSave((save) => save().then(throwing));
    const failing = withArguments(Hears, () => Promise.reject(new Error('also')));
    const warnings = await warningsDuring(() =>
      expect(users.with(Throws, failing, notes('a')).create()).rejects.toBe(boom),
    );
    expect([events, warnings]).toEqual([['a0'], ['An effect threw, in a call that had already failed: also']]);
  });

  test('a CallValue follows its own call chain, and reaches neither others nor effects', async () => {
    const { users, events } = await setUp();
    const editor = new CallValue();
    const Reads = aroundSave((save) => sleep(1).then(() => (events.push(editor.current), save())));
    const form = users.with(
      Reads,
      withArguments(Hears, () => events.push(`effect ${editor.current}`)),
    );
    await Promise.all(['ann', 'bo'].map((name) => editor.during(name, () => form.create())));
    expect(events.toSorted()).toEqual(['ann', 'bo', 'effect undefined', 'effect undefined']);
  });

  test('an effect has the AsyncLocalStorage of the code that committed', async () => {
    const db = await open(User);
    const [storage, seen] = [new AsyncLocalStorage(), []];
    const users = db.repository(User).with(withArguments(Hears, () => seen.push(storage.getStore())));
    const save = () => storage.run('saver', () => users.create());
    await storage.run('committer', () => db.transaction(save));
    await save();
    expect(seen).toEqual(['committer', 'saver']);
  });

  test('outsideTransaction lets a timer outlive the transaction that started it', async () => {
    const { db, users, mails } = await setUp();
    const ended = gate();
    const signUp = () => ended.opened.then(() => users.with(withArguments(SendsWelcome, mails)).create());
    let inside, outside;
    await rolledBack(db, () => {
      [inside, outside] = [failureOf(signUp()), db.outsideTransaction(signUp)];
      expect([db.isInTransaction, db.outsideTransaction(() => db.isInTransaction)]).toEqual([true, false]);
    });
    ended.open();
    await outside;
    expect([(await inside).message, await users.count(), mails.length]).toEqual([
      expect.stringContaining('db.outsideTransaction'),
      1,
      1,
    ]);
  });

  test('a save does not wait for another caller’s effect, which may be waiting for it', async () => {
    const { users } = await setUp();
    const [firstEffect, secondSave] = [gate(), gate()];
    const onCreate = (work) => withArguments(Hears, ({ kind }) => kind === 'create' && work());
    const user = users
      .with(
        onCreate(() => (firstEffect.open(), secondSave.opened)),
        onCreate(() => secondSave.opened.then(throwing)),
      )
      .build();
    const creating = failureOf(user.save());
    await firstEffect.opened;
    await user.update({ visits: 1 });
    secondSave.open();
    expect((await creating).errors).toEqual([boom]);
  });

  test('with no transaction, a write made in afterCommit is part of the call around it', async () => {
    const Updates = aroundSave(
      async (save, user) => (await save(), await user.database.afterCommit(() => user.update({ visits: 1 })), true),
    );
    const { users, notes, events } = await setUp();
    await users.with(Updates, notes('visits ')).create();
    expect(events).toEqual(['visits 0', 'visits 1']);
  });

  test('two methods of one layer each hear a write that passes through both', async () => {
    const { users, events } = await setUp();
    class Publishes {
      #user;
      constructor(user) {
        this.#user = user;
      }
      save() {
        return withEffect(
          this.#user,
          () => this.#user.save(),
          () => events.push('saved'),
        );
      }
      publish(work) {
        return withEffect(this.#user, work, () => events.push('published'));
      }
    }
    const user = users.with(Publishes).build();
    await user.publish(() => user.save());
    expect(events).toEqual(['saved', 'published']);
  });

  test('a layer that queues saves keeps each caller’s effects by binding its call', async () => {
    const waiting = [];
    const Queues = aroundSave(
      (save) => new Promise((resolve) => waiting.push(AsyncResource.bind(() => resolve(save())))),
    );
    const { users, mails } = await setUp();
    const saves = ['a', 'b'].map((email) =>
      users.with(Queues, withArguments(SendsWelcome, mails)).build({ email }).save(),
    );
    for (const save of waiting) save();
    await Promise.all(saves);
    expect(mails.sort()).toEqual(['a', 'b']);
  });
});

onEachDatabase('atomically', (open) => {
  test('runs the work for each write that stands, after the call and inside its transaction', async () => {
    const db = await open(User);
    const user = db.repository(User).build();
    const events = [];
    const call = async () => {
      await user.save();
      await rolledBack(db, () => user.update({ visits: 1 }));
      await user.update({ visits: 2 });
      events.push('called');
      return 'result';
    };
    const result = await atomically(user, call, ({ values }) => events.push([values.visits, db.isInTransaction]));
    expect([result, events]).toEqual(['result', ['called', [0, true], [2, true]]]);
  });

  test('is rolled back by false, and by an error from the call or the work', async () => {
    const users = (await open(User)).repository(User);
    const user = users.build();
    expect(await atomically(user, () => user.save().then(() => false), throwing)).toBe(false);
    await expect(atomically(user, () => user.save().then(throwing))).rejects.toBe(boom);
    await expect(atomically(user, () => user.save(), throwing)).rejects.toBe(boom);
    expect([await users.count(), user.isNew]).toEqual([0, true]);
  });
});

describe('on a stub', () => {
  const database = { transaction: async (work) => work(), afterCommit: async (effect) => effect() };
  const stub = (isSaved) => ({ email: 'a@x.test', isNew: true, changes: {}, database, save: async () => isSaved });

  test('a call that gives true counts as one write', async () => {
    const mails = [];
    for (const isSaved of [true, false]) expect(await new SendsWelcome(stub(isSaved), mails).save()).toBe(isSaved);
    await atomically(
      stub(true),
      () => undefined,
      ({ kind, values }) => mails.push([kind, values]),
    );
    expect(mails).toEqual(['a@x.test', ['destroy', { email: 'a@x.test' }]]);
  });

  test('a wrong argument is named', async () => {
    expect(() => withEffect(stub(true), Promise.resolve(true), () => {})).toThrow('such as () => record.save(options)');
    expect(() =>
      withEffect(
        stub(true),
        () => {},
        () => {},
        { if: true },
      ),
    ).toThrow('has no option "if"');
    expect(() => decorate({ save() {} }, withArguments(SendsWelcome, [])).save()).toThrow(
      'a stub with database.afterCommit()',
    );
    await expect(atomically(undefined, () => {})).rejects.toThrow('atomically expects the record');
  });
});
