// On a network, a save costs its round trips. These are counted where they leave the process.
import { jest } from '@jest/globals';
import { withArguments } from 'bedeck';
import { atomically } from 'bedeck/behaviors';
import pg from 'pg';
import { afterThisTest } from '../support/resources';
import { aroundSave, Hears } from '../support/users';
import { openLibraryOn } from './harnesses/all';

const HEARS = [withArguments(Hears, () => {})];
const ATOMIC = [1, 2, 3].map(() => aroundSave((save, record) => atomically(record, save, () => {})));

async function setUp(library, layers) {
  const app = await openLibraryOn(library, 'postgres');
  const { save } = app.using(app.orm.with(app.models.User, ...layers));
  // The first use of a table or a connection has statements of its own.
  await save(app.user('first'));
  const query = jest.spyOn(pg.Client.prototype, 'query');
  afterThisTest(() => query.mockRestore());
  const sent = () => query.mock.calls.map(([given]) => given.text ?? given);
  return { ...app, save, sent };
}

const createTen = ({ transaction, save, user }) =>
  transaction(async (handle) => {
    for (let number = 0; number < 10; number++) await save(user(`user ${number}`), handle);
  });

test('a record’s create under three atomic layers takes three', async () => {
  const { save, user, sent } = await setUp('records', ATOMIC);
  await save(user('a'));
  expect(sent().map((sql) => sql.split(' ')[0])).toEqual(['begin', 'insert', 'commit']);
});

test.each([
  { library: 'records', layers: ATOMIC, named: 'three atomic layers', trips: 21 },
  { library: 'TypeORM', layers: ATOMIC, named: 'three atomic layers', trips: 22 },
  { library: 'Sequelize', layers: ATOMIC, named: 'three atomic layers', trips: 22 },
  { library: 'MikroORM', layers: ATOMIC, named: 'three atomic layers', trips: 22 },
  { library: 'records', layers: HEARS, named: 'withEffect', trips: 12 },
  { library: 'TypeORM', layers: HEARS, named: 'withEffect', trips: 12 },
  { library: 'Sequelize', layers: HEARS, named: 'withEffect', trips: 12 },
  { library: 'MikroORM', layers: HEARS, named: 'withEffect', trips: 22 },
])('$library: ten creates in a transaction under $named take $trips', async ({ library, layers, trips }) => {
  const app = await setUp(library, layers);
  await createTen(app);
  expect(app.sent()).toHaveLength(trips);
});

test.each(['TypeORM', 'MikroORM'])('%s: an update under withEffect takes the ORM’s own four', async (library) => {
  const { save, find, models, sent } = await setUp(library, HEARS);
  // TypeORM reads the row as it saves, and MikroORM has read it before.
  const user = library === 'TypeORM' ? Object.assign(new models.User(), { id: 1 }) : await find(models.User, { id: 1 });
  await save(Object.assign(user, { name: 'Ann' }));
  expect(sent()).toHaveLength(4);
});

test.each(['records', 'TypeORM'])('%s: a nested transaction with no statement sends nothing', async (library) => {
  const { database, transaction, sent } = await setUp(library, []);
  await transaction(async () => {
    await database.transaction(() => {});
    await database.transaction(() => Promise.reject(new Error('undo'))).catch(() => {});
  });
  expect(sent()).toHaveLength(2);
});
