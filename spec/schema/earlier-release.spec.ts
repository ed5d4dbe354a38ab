import { cpSync, readFileSync } from 'node:fs';
import { column, model } from 'bedeck/records';
import { checkSchema, draftMigration, migrate } from 'bedeck/schema';
import { onEachDatabase } from '../support/databases';
import { firstColumns, Item, Tag } from './shop';
import { draftAndMigrate, folderWith, runAll, schemaFacts } from './support';

const WRITTEN = 'spec/fixtures/release-0.2.0';

onEachDatabase('what version 0.2.0 wrote', (open, dialect) => {
  async function openMadeByCreateTables() {
    const db = await open();
    await runAll(db, ...readFileSync(`${WRITTEN}/${dialect}.sql`, 'utf8').trim().split('\n'));
    return db;
  }

  test('tables are as createTables makes them today', async () => {
    const db = await openMadeByCreateTables();
    expect(await checkSchema(db, Item, Tag)).toEqual([]);
    expect(await schemaFacts(db)).toEqual(await schemaFacts(await open(Item, Tag)));
  });

  test('tables get a first migration with no warning', async () => {
    expect(await draftMigration(await openMadeByCreateTables(), Item, Tag)).not.toContain('WARNING');
  });

  describe.each([
    ['an empty database', () => open()],
    ['its tables', openMadeByCreateTables],
  ])('a folder, on %s,', (_name, openTarget) => {
    test('runs, and needs no further draft', async () => {
      const db = await openTarget();
      expect(await migrate(db, `${WRITTEN}/migrations`)).toEqual(['1', '2']);
      expect(await checkSchema(db, Item, Tag)).toEqual([]);
      expect(await draftMigration(db, Item, Tag)).toBeUndefined();
    });

    test('takes a new draft that removes its rules', async () => {
      const [db, folder] = [await openTarget(), folderWith()];
      cpSync(`${WRITTEN}/migrations`, folder, { recursive: true });
      await migrate(db, folder);
      const columns = {
        ...firstColumns,
        state: column.text(),
        code: column.text().nullable(),
        mainTagId: column.integer().nullable(),
      };
      const Plain = model({ table: 'items', columns });
      await draftAndMigrate(db, folder, Plain, Tag);
      const rulesIn = async (each) =>
        (await schemaFacts(each)).filter(({ table, kind }) => table === 'items' && kind !== 'index');
      expect(await rulesIn(db)).toEqual(await rulesIn(await open(Plain, Tag)));
    });
  });
});
