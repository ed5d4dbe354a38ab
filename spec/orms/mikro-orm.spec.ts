import { RequestContext } from '@mikro-orm/postgresql';
import { withArguments } from 'bedeck';
import { atomically } from 'bedeck/behaviors';
import { aroundSave, Hears, SendsWelcome } from '../support/users';
import { ormContract } from './contract';
import { openMikroOrm } from './harnesses/mikro-orm';
import { makeTables, mariadbUrl } from './harnesses/tables';

describe.each(['postgres', ...(mariadbUrl ? ['mariadb'] : [])])('MikroORM on %s', (dialect) => {
  ormContract(openMikroOrm, dialect, {
    'unchanged saves': 'a flush passes over an entity that has not changed',
    'soft removal': 'MikroORM has none of its own',
    'overlapping saves': 'they are one flush, which fails as a whole',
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
});
