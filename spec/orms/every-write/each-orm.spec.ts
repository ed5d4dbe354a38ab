import { explain, withArguments } from 'bedeck';
import { Audits, EnqueuesJob, SoftDeletes, Transactional } from 'bedeck/behaviors';
import { drained, jobsOn, QUICK } from '../../jobs/support';
import { failureOf } from '../../support/resources';
import { aroundSave, Hears } from '../../support/users';
import { openLibraryOn } from '../harnesses/all';
import { collecting } from './support';

const REFUSED = { code: 'BULK_WRITE_REFUSED' };
const INSERTS = {
  TypeORM: (Model, native) => native.insert(Model, { body: 'bulk' }),
  Sequelize: (Model, native) => Model.bulkCreate([{ body: 'bulk' }], { transaction: native }),
  MikroORM: (Model, native) => native.insert(Model, { body: 'bulk' }),
};

class SeesAll {
  static '~traits' = { seesEveryWrite: true };
}

describe.each(Object.keys(INSERTS))('%s', (library) => {
  async function setUp() {
    const app = await openLibraryOn(library, 'postgres');
    const insertNote = async () => INSERTS[library](app.models.Note, app.database.native);
    const calls = [];
    const noting = (name) => aroundSave((save, record) => (calls.push(`${name} ${record.constructor.name}`), save()));
    return { ...app, ...app.models, insertNote, noting, noted: calls };
  }

  test('withEvery covers each entity, and later calls go outside earlier ones', async () => {
    const { orm, User, Photo, Note, using, build, noting, noted } = await setUp();
    const { save } = using(
      orm.with(User, noting('inner')).withEvery(noting('every')).with([User, Photo], noting('outer')),
    );
    for (const Model of [User, Photo, Note]) await save(build(Model, {}));
    expect(noted).toEqual(['outer User', 'every User', 'inner User', 'outer Photo', 'every Photo', 'every Note']);
  });

  test('with checks each entity of an array, and explain shows withEvery', async () => {
    const { orm, User } = await setUp();
    expect(() => orm.with([User, 7], Transactional)).toThrow(/^with expects .* Got 7/);
    expect(() => orm.with([], Transactional)).toThrow('empty array');
    expect(explain(orm.withEvery(Transactional))).toMatch(/Every model[^]*Transactional/);
  });

  test('a decorator with the trait where is refused by name', async () => {
    const { orm, User, Note } = await setUp();
    class HidesDrafts {
      static '~traits' = { where: () => ({ isDraft: false }) };
    }
    expect(() => orm.withEvery(HidesDrafts)).toThrow(/^HidesDrafts works only on Bedeck's own records/);
    expect(() => orm.with([User, Note], SoftDeletes)).toThrow(/^SoftDeletes works only/);
  });

  test('a default refuses bulk writes until a later one names the entity, or it is undone', async () => {
    const { orm, Note, insertNote, count } = await setUp();
    const undo = orm.withEvery(class Inherits extends SeesAll {}).makeDefault();
    await expect(insertNote()).rejects.toThrow(/would write Note .*without\(Inherits\)/);
    await orm.withEvery().during(insertNote);
    const undoLater = orm.with(Note).makeDefault();
    await insertNote();
    undoLater();
    await expect(insertNote()).rejects.toMatchObject(REFUSED);
    undo();
    await insertNote();
    expect(await count(Note)).toBe(3);
  });

  test('a use case does not refuse the writes of other callers, nor any once its adapter is removed', async () => {
    const { orm, Note, insertNote, count } = await setUp();
    const guarded = orm.withEvery(SeesAll);
    const [error] = await Promise.all([failureOf(guarded.during(insertNote)), insertNote()]);
    expect(error).toMatchObject(REFUSED);
    await guarded.during(() => (orm.remove(), insertNote()));
    expect(await count(Note)).toBe(2);
  });

  test("an effect's bulk write is judged by the default", async () => {
    const { orm, User, Note, user, using, calls, insertNote, count } = await setUp();
    const useCase = orm.with(User, withArguments(Hears, insertNote)).withEvery(SeesAll);
    await using(useCase).save(user('a'));
    expect(await count(Note)).toBe(1);
    useCase.makeDefault();
    await expect(calls.save(user('b'))).rejects.toMatchObject({ code: 'AFTER_COMMIT_FAILED', cause: REFUSED });
    expect(await count(Note)).toBe(1);
  });

  test("a store's insert is undone with its write, and may not pass another layer by", async () => {
    const { orm, User, Note, user, using, transaction, insertNote, count } = await setUp();
    const audited = orm.withEvery(withArguments(Audits, insertNote));
    const saveAndFail = (handle) =>
      using(audited)
        .save(user('a'), handle)
        .then(() => Promise.reject(new Error('boom')));
    await expect(transaction(saveAndFail)).rejects.toThrow('boom');
    await expect(using(audited.with(Note, SeesAll)).save(user('b'))).rejects.toThrow('SeesAll must see every write');
    expect({ users: await count(User), notes: await count(Note) }).toEqual({ users: 0, notes: 0 });
    await using(audited).save(user('c'));
    expect({ users: await count(User), notes: await count(Note) }).toEqual({ users: 1, notes: 1 });
  });

  test("an entry has a composite key, and columns with the names of Bedeck's members", async () => {
    const { orm, Seat, Report, using, build } = await setUp();
    const { audited, entries } = collecting(orm);
    await using(audited).save(build(Seat, { aisle: 0, place: 2 }));
    await using(audited).save(build(Report, { changes: 'many', database: 'main' }));
    expect(entries[0].key).toEqual({ aisle: 0, place: 2 });
    expect(entries[1].changes).toEqual({ id: [null, 1], changes: [null, 'many'], database: [null, 'main'] });
  });

  test("EnqueuesJob tells its function of the write, takes the job's options, and covers destroys", async () => {
    const { orm, User, user, using, find } = await setUp();
    const [jobs, heard] = [await jobsOn(orm), []];
    const enqueuing = (name, payloadOf, options) =>
      using(orm.with(User, withArguments(EnqueuesJob, jobs, name, payloadOf, options)));
    const payloadOf = (_user, { model, key, kind, changes }) =>
      changes.email && `${kind} ${model} ${key.id} ${changes.email}`;
    const { save, destroy } = enqueuing('hook', payloadOf, { onDestroy: true });
    await save(user('a'));
    await save(Object.assign(await find(User, { id: 1 }), { name: 'Ann' }));
    await save(Object.assign(await find(User, { id: 1 }), { email: 'b' }));
    await destroy(await find(User, { id: 1 }));
    jobs.work('hook', (payload) => heard.push(payload), QUICK);
    await drained(jobs);
    expect(heard.sort()).toEqual(['create User 1 ,a', 'destroy User 1 b,', 'update User 1 a,b']);

    let attempts = 0;
    await enqueuing('failing', () => 1, { attempts: 2, backoffMs: 1 }).save(user('c'));
    await enqueuing('failing', () => 1).destroy(await find(User, { id: 2 }));
    jobs.work('failing', () => Promise.reject(new Error(`attempt ${++attempts}`)), QUICK);
    await drained(jobs);
    expect(attempts).toBe(2);
  });
});
