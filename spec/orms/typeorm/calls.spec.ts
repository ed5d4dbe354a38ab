import { withArguments } from 'bedeck';
import { Transactional } from 'bedeck/behaviors';
import { adaptTypeOrm } from 'bedeck/typeorm';
import { DataSource } from 'typeorm';
import { failureOf } from '../../support/resources';
import { aroundSave, Hears } from '../../support/users';
import { entity, id, openWith, summaryOf, text } from './support';

const boom = new Error('boom');
const User = entity('User', { id, name: { ...text, unique: true } });
const Note = entity('Note', { id, body: text });

function transactionEventsOf(source) {
  const events = [];
  const note = (name) => () => void events.push(name);
  source.subscribers.push({
    afterTransactionStart: note('start'),
    afterTransactionCommit: note('commit'),
    afterTransactionRollback: note('rollback'),
  });
  return events;
}

describe.each(['sqlite', 'postgres'])('TypeORM’s calls on %s', (dialect) => {
  test('a subscriber may save, and then throw, after the commit', async () => {
    const { source, manager, hearing, told } = await openWith(dialect, User, Note);
    let isFirst = true;
    source.subscribers.push({
      async afterTransactionCommit(event) {
        if (!isFirst) return;
        isFirst = false;
        await event.manager.save(Note, {});
        throw boom;
      },
    });
    await expect(hearing().during(() => manager.transaction((inner) => inner.save(User, {})))).rejects.toBe(boom);
    expect(told.map(summaryOf)).toEqual(['create User {"id":1}', 'create Note {"id":1}']);
  });

  test('subscribers do not hear of the savepoints of an array or of a layer', async () => {
    const { source, manager, hearing } = await openWith(dialect, User);
    const events = transactionEventsOf(source);
    const work = async (inner) => {
      await inner.save(User, [{}, {}]);
      await inner.save(User, {});
      throw boom;
    };
    await expect(hearing(Transactional).during(() => manager.transaction(work))).rejects.toBe(boom);
    expect(events).toEqual(['start', 'rollback']);
  });

  test('an array with nothing to write begins no transaction', async () => {
    const { source, manager, hearing, told } = await openWith(dialect, User);
    const users = await manager.save(User, [{}, {}]);
    const events = transactionEventsOf(source);
    await hearing().during(() => manager.save(User, users));
    expect({ events, told: told.length }).toEqual({ events: [], told: 2 });
  });

  test('transaction: false is obeyed, and what was stored before a failure is told', async () => {
    const { source, manager, hearing, told } = await openWith(dialect, User);
    await manager.save(User, [{ name: 'a' }, { name: 'b' }]);
    const events = transactionEventsOf(source);
    const saving = () => manager.save(User, [{ name: 'c' }, { id: 1, name: 'b' }], { transaction: false });
    await expect(hearing().during(saving)).rejects.toThrow(/unique/i);
    expect({ events, told: told.map(summaryOf) }).toEqual({ events: [], told: ['create User {"id":3}'] });
  });

  test('under transaction: false, a layer that asks for a transaction still gets one', async () => {
    const { manager, hearing, told } = await openWith(dialect, User);
    const FailsLate = aroundSave((save, { name }) => save().then(() => name === 'a' || Promise.reject(boom)));
    const saving = () => manager.save(User, [{ name: 'a' }, { name: 'b' }], { transaction: false });
    await expect(hearing(FailsLate, Transactional).during(saving)).rejects.toBe(boom);
    expect({ rows: await manager.count(User), told }).toEqual({ rows: 0, told: [] });
  });

  test('a lone entity’s layers hold no connection while they run', async () => {
    const { manager, hearing } = await openWith(dialect, User);
    const users = await manager.save(User, [{}, {}, {}, {}]);
    const Counts = aroundSave(async (save, user) => ((user.name = `${user.id}/${await manager.count(User)}`), save()));
    await hearing(Counts).during(() => Promise.all(users.map((user) => manager.save(User, user))));
    expect(await manager.countBy(User, { name: '4/4' })).toBe(1);
  });

  test('a use case’s repository keeps it through withRepository and extend', async () => {
    const { manager, hearing, told } = await openWith(dialect, User);
    const users = hearing()
      .repository(User)
      .extend({
        add(name) {
          return this.manager.save(User, { name });
        },
      });
    const work = (inner) => inner.withRepository(users).add('a');
    await expect(manager.transaction((inner) => work(inner).then(() => Promise.reject(boom)))).rejects.toBe(boom);
    await manager.transaction(work);
    expect(told.map(({ values }) => values.name)).toEqual(['a']);
  });

  test('the caller’s options reach layers, their effects and TypeORM, though a layer passes none on', async () => {
    const { source, manager, orm } = await openWith(dialect, User, Note);
    const seen = [];
    const note = (where, data) => seen.push(`${where} ${data?.actor}`);
    source.subscribers.push({
      listenTo: () => User.options.target,
      beforeInsert: ({ queryRunner }) => note('subscriber', queryRunner.data),
    });
    const Looks = aroundSave(async (save, { database }) => {
      note('layer', database.nativeOptions.data);
      await database.native.save(Note, {});
      return save();
    });
    await orm
      .with(
        User,
        Looks,
        withArguments(Hears, () => note('effect', orm.database.nativeOptions.data)),
      )
      .with(
        Note,
        aroundSave((save, { database }) => (note('other write', database.nativeOptions), save())),
      )
      .during(() => manager.save(User, {}, { data: { actor: 'ann' } }));
    expect(seen).toEqual(['layer ann', 'other write undefined', 'subscriber ann', 'effect ann']);
  });

  test('a default that is like hooks does not run under listeners: false', async () => {
    const { manager, hearing, told } = await openWith(dialect, User);
    hearing().makeDefault({ likeHooks: true });
    await manager.save(User, { name: 'a' }, { listeners: false });
    await manager.save(User, { name: 'b' });
    expect(told.map(({ values }) => values.name)).toEqual(['b']);
  });

  test('the record of a plain object is an instance of its entity’s class', async () => {
    const { manager, orm } = await openWith(dialect, User);
    const classes = [];
    const Looks = aroundSave(
      (save, user) => (classes.push(user instanceof User.options.target && user.constructor), save()),
    );
    const saved = await orm.with(User, Looks).during(() => manager.save(User, {}));
    expect(classes).toEqual([User.options.target]);
    expect(saved.constructor).toBe(Object);
  });
});

test('adapting refuses a TypeORM that lacks a member which it needs, and changes nothing', async () => {
  const source = new DataSource({ type: 'better-sqlite3', driver: {}, database: ':memory:' });
  source.driver.createQueryRunner().broadcaster.broadcastBeforeUpdateEvent = undefined;
  expect(await failureOf(() => adaptTypeOrm(source))).toMatchObject({
    code: 'UNSUPPORTED_VERSION',
    message: expect.stringContaining("Broadcaster's broadcastBeforeUpdateEvent"),
  });
  expect(Object.hasOwn(source.manager, 'save')).toBe(false);
});
