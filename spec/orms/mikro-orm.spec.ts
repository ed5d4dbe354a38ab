import { EntitySchema, RequestContext } from '@mikro-orm/postgresql';
import { withArguments } from 'bedeck';
import { atomically } from 'bedeck/behaviors';
import { gate } from '../support/resources';
import { aroundSave, Hears, SendsWelcome } from '../support/users';
import { ormContract } from './contract';
import { openMikroOrm } from './harnesses/mikro-orm';
import { makeTables, mariadbUrl } from './harnesses/tables';

describe.each(['sqlite', 'postgres', ...(mariadbUrl ? ['mariadb'] : [])])('MikroORM on %s', (dialect) => {
  ormContract(openMikroOrm, dialect, {
    'unchanged saves': 'a flush passes over an entity that has not changed',
    'soft removal': 'MikroORM has none of its own',
    'overlapping saves': 'they are one flush, which fails as a whole',
    ...(dialect === 'sqlite' && { jobs: 'the queue needs PostgreSQL' }),
  });

  async function setUp() {
    const { target, rows } = await makeTables(dialect);
    const app = await openMikroOrm(dialect, target, 2);
    return { ...app, ...app.models, rows };
  }

  test('an effect may use the entity manager of its request, after a flush and after a transaction', async () => {
    const {
      mikro: { em },
      orm,
      User,
      Note,
      rows,
    } = await setUp();
    const notes = withArguments(Hears, ({ values }) => (em.create(Note, { body: values.email }), em.flush()));
    await RequestContext.create(em, () =>
      orm.with(User, notes).during(async () => {
        em.create(User, { email: 'a' });
        await em.flush();
        await em.transactional(() => void em.create(User, { email: 'b' }));
      }),
    );
    expect(await rows('select body from notes')).toEqual([{ body: 'a' }, { body: 'b' }]);
  });

  test('a layer may flush other entities through database.native, and its record is never a second row', async () => {
    const { orm, User, Photo, calls, build, rows } = await setUp();
    const AddsPhoto = aroundSave((save, user) =>
      atomically(user, save, () => user.database.native.persist([user, build(Photo, { user })]).flush()),
    );
    await orm.with(User, AddsPhoto).during(() => calls.save(build(User, { email: 'a' })));
    expect(await rows('select email, user_id from users, photos')).toEqual([{ email: 'a', user_id: 1 }]);
  });

  test('a fork from before the adapter has the layers too, and native calls pass them by', async () => {
    const { orm, User, earlyFork } = await setUp();
    const mails = [];
    await orm.with(User, withArguments(SendsWelcome, mails)).during(async () => {
      earlyFork.create(User, { email: 'a' });
      await earlyFork.flush();
      await earlyFork.insert(User, { email: 'b' });
      await earlyFork.upsert(User, { id: 9, email: 'c' });
      await earlyFork.flush();
    });
    expect(mails).toEqual(['a']);
  });

  test('a flush that has to wait keeps its own use case, and a reference is read before it is destroyed', async () => {
    const { mikro, orm, User, Note } = await setUp();
    const [em, heard, flushing] = [mikro.em.fork(), [], gate()];
    const hearing = orm.with(
      User,
      withArguments(Hears, ({ kind, values }) => heard.push([kind, values.email])),
    );
    em.create(Note, {});
    const first = orm
      .with(
        Note,
        aroundSave((save) => (flushing.open(), save())),
      )
      .during(() => em.flush());
    await flushing.opened;
    em.create(User, { email: 'a' });
    await Promise.all([first, hearing.during(() => em.flush())]);
    const other = mikro.em.fork();
    await hearing.during(() => other.remove(other.getReference(User, 1)).flush());
    expect(heard).toEqual([
      ['create', 'a'],
      ['destroy', 'a'],
    ]);
  });

  test('an EntitySchema that has no class', async () => {
    const { target, rows } = await makeTables(dialect);
    await rows('create table readers (id integer primary key, email text)');
    const properties = { id: { type: 'number', primary: true, autoincrement: false }, email: { type: 'string' } };
    const Reader = new EntitySchema({ name: 'Reader', tableName: 'readers', properties });
    const { mikro, orm } = await openMikroOrm(dialect, target, 2, [Reader]);
    const [em, seen] = [mikro.em.fork(), []];
    em.create(Reader, { id: 1, email: 'ann' });
    await orm
      .with(
        Reader,
        aroundSave((save, { email }) => (seen.push(email), save())),
      )
      .during(() => em.flush());
    expect(seen).toEqual(['ann']);
  });

  test('a version and a JSON column, saved twice by a layer', async () => {
    const { target, rows } = await makeTables(dialect);
    await rows('create table settings (id integer primary key, version integer default 1, data json)');
    class Setting {}
    const properties = {
      id: { type: 'number', primary: true, autoincrement: false },
      version: { type: 'number', version: true },
      data: { type: 'json' },
    };
    const { mikro, orm } = await openMikroOrm(dialect, target, 2, [
      new EntitySchema({ class: Setting, tableName: 'settings', properties }),
    ]);
    const [em, heard] = [mikro.em.fork(), []];
    const Twice = aroundSave((save, setting) =>
      save().then(() => ((setting.data = { n: setting.data.n + 1 }), save())),
    );
    const setting = em.create(Setting, { id: 1, data: { n: 1 } });
    await em.flush();
    setting.data = { n: 2 };
    await orm
      .with(
        Setting,
        Twice,
        withArguments(Hears, ({ changes }) => heard.push(changes)),
      )
      .during(() => em.flush());
    setting.data = { n: 9 };
    await em.flush();
    expect(heard).toEqual([1, 2].map((n) => ({ data: [{ n }, { n: n + 1 }], version: [n, n + 1] })));
  });
});
