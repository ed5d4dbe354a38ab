import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { column, connect, model } from 'bedeck/records';
import { DataTypes, Op, Sequelize } from 'sequelize';
import { DataSource, EntitySchema, MoreThan } from 'typeorm';
import { connectForTest, emptyTarget, onEachDatabase, run } from '../support/databases';
import { afterThisTest, failureOf } from '../support/resources';

const [nine, noon, three] = ['09', '12', '15'].map((hour) => new Date(`2024-03-01T${hour}:00:00Z`));

async function addAtNoon(file, form) {
  class Visit extends model({ table: 'visits', columns: { id: column.id(), at: column.timestamp().storedAs(form) } }) {}
  const visits = (await connectForTest(file, { journalMode: 'keep' })).repository(Visit);
  await visits.create({ at: noon });
  expect(await visits.order({ at: 'asc' }).pluck('at')).toEqual([nine, noon, three]);
}

test('TypeORM finds and sorts a row that Bedeck added to its SQLite table', async () => {
  const database = await emptyTarget('sqlite');
  const columns = { id: { type: Number, primary: true, generated: true }, at: { type: 'datetime' } };
  const Visit = new EntitySchema({ name: 'visits', columns });
  const source = await new DataSource({
    type: 'better-sqlite3',
    driver: Sqlite,
    database,
    entities: [Visit],
    synchronize: true,
  }).initialize();
  afterThisTest(() => source.destroy());
  const visits = source.getRepository(Visit);
  await visits.save([{ at: nine }, { at: three }]);

  await addAtNoon(database, 'sql-ms');
  expect(await visits.findBy({ at: noon })).toEqual([{ id: 3, at: noon }]);
  expect((await visits.find({ where: { at: MoreThan(nine) }, order: { at: 'ASC' } })).map(({ id }) => id)).toEqual([
    3, 2,
  ]);
});

// Sequelize's SQLite driver is slow to compile, so Sequelize only writes the SQL, and better-sqlite3 runs it.
test('Sequelize finds and sorts a row that Bedeck added to its SQLite table', async () => {
  const file = await emptyTarget('sqlite');
  const sequelize = new Sequelize({ dialect: 'sqlite', dialectModule: {} });
  const Visit = sequelize.define('visit', { at: DataTypes.DATE }, { timestamps: false });
  const { queryGenerator } = sequelize.getQueryInterface();
  const sqlite = new Sqlite(file);
  afterThisTest(() => sqlite.close());
  sqlite.exec(queryGenerator.createTableQuery('visits', queryGenerator.attributesToSQL(Visit.getAttributes()), {}));
  sqlite.exec(queryGenerator.bulkInsertQuery('visits', [{ at: nine }, { at: three }], {}, Visit.getAttributes()));
  const ids = (options) =>
    sqlite
      .prepare(queryGenerator.selectQuery('visits', { ...options, model: Visit }, Visit))
      .pluck()
      .all();

  await addAtNoon(file, 'sql-offset');
  expect(ids({ where: { at: noon } })).toEqual([3]);
  expect(ids({ where: { at: { [Op.gt]: nine } }, order: [['at', 'ASC']] })).toEqual([3, 2]);
});

class Note extends model({ table: 'notes', columns: { id: column.id() } }) {}

test.each([{ readonly: true }, { journalMode: 'keep' }])(
  '%j reads a SQLite file and leaves it as it was',
  async (options) => {
    const file = await emptyTarget('sqlite');
    new Sqlite(file).exec('create table notes (id integer primary key); insert into notes values (1)').close();
    chmodSync(file, 0o444);
    const before = readFileSync(file);
    const db = await connect(file, options);
    expect(await db.repository(Note).count()).toBe(1);
    await db.close();
    expect([readFileSync(file).equals(before), readdirSync(dirname(file))]).toEqual([true, ['spec.db']]);
  },
);

onEachDatabase('a readonly connection', (_open, dialect) => {
  test('reads, in a transaction too, and refuses writes', async () => {
    const target = await emptyTarget(dialect);
    await (await connectForTest(target)).createTables(Note);
    const db = await connectForTest(target, { readonly: true });
    expect(await db.transaction(() => db.repository(Note).count())).toBe(0);
    expect((await failureOf(db.repository(Note).create())).code).toBe('READ_ONLY');
    expect((await failureOf(run(db, 'delete from notes'))).code).toBe('READ_ONLY');
  });
});
