import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkSchema, draftMigration, migrate } from 'bedeck/schema';
import { onEachDatabase, openDatabase, run } from '../support/databases';
import { copyOf, EDITS, emptyTable, modelsOf, randomFrom, UNDRAFTED_EDITS, valuesOf } from './random-models';
import { folderWith, schemaFacts } from './support';

const FIRST_SEED = Number(process.env.SPEC_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.SPEC_PROGRAMS ?? 4) }, (_, place) => FIRST_SEED + place);
const ROUNDS = 6;

function changed(plan, random, edits, count) {
  const next = copyOf(plan);
  for (let done = 0; done < count; done++)
    random.pick(Object.values(edits))(random.pick(Object.values(next)), random, next);
  return next;
}

/** Rows that the database refuses, as when a unique value repeats, are left out. */
async function addRows(db, plan, random) {
  for (const Model of modelsOf(plan)) {
    const { columns, hasTags } = plan[Model.table];
    const valueFor = (each) => (each.isNullable && random.chance(0.3) ? null : random.pick(valuesOf(each)));
    const values = Object.fromEntries(Object.entries(columns).map(([name, each]) => [name, valueFor(each)]));
    try {
      const record = await db.repository(Model).create(values);
      if (hasTags) await run(db, `insert into "${Model.table}_tags" values (${record.id}, 1)`);
    } catch (error) {
      if (!/_VIOLATION|QUERY_FAILED|INVALID_VALUE/.test(error.code)) throw error;
    }
  }
}

/** The stored values of the columns among `facts`. */
async function valuesIn(db, facts) {
  const values = {};
  for (const table of new Set(facts.map((fact) => fact.table))) {
    const names = facts
      .filter((fact) => fact.table === table && fact.kind === 'column')
      .map(({ columns }) => columns[0]);
    const shown = names.map(
      (name) => (db.dialect === 'sqlite' ? `quote("${name}")` : `"${name}"::text`) + ` as "${name}"`,
    );
    values[table] = (await run(db, `select ${shown.join(', ')} from "${table}"`))
      .map((row) => JSON.stringify(row))
      .sort();
  }
  return values;
}

function without(facts, others) {
  const known = new Set(others.map((fact) => JSON.stringify(fact)));
  return facts.filter((fact) => !known.has(JSON.stringify(fact)));
}

/** An index that is not unique, and a column that no attribute maps, are the user's to drop. */
function isLeftToUser(plan, { table, columns, kind }) {
  return kind === 'index' || columns.every((name) => plan[table]?.removed.includes(name));
}

onEachDatabase('random changes to models', (open, dialect) => {
  test.each(SEEDS)('are drafted or named, and lose no value: seed %i', async (seed) => {
    const random = randomFrom(seed);
    let plan = changed({ order: emptyTable(), order_item: emptyTable() }, random, [EDITS.addColumn], 6);
    const [db, folder] = [await open(...modelsOf(plan)), folderWith()];
    let hasMigrated = false;

    for (let round = 1; round <= ROUNDS; round++) {
      await addRows(db, plan, random);
      let next = changed(plan, random, EDITS, 4);
      if (hasMigrated && random.chance(0.2)) next = changed(next, random, UNDRAFTED_EDITS, 1);
      const models = modelsOf(next);
      const before = await schemaFacts(db);
      const values = await valuesIn(db, before);
      const text = await draftMigration(db, ...models);
      const asksForDraft = (await checkSchema(db, ...models)).some(({ message }) => message.includes('draftMigration'));
      expect(text !== undefined).toBe(asksForDraft || !hasMigrated);

      const file = join(folder, `${round}.mjs`);
      if (text) writeFileSync(file, text);
      const failure = await migrate(db, folder).then(
        () => undefined,
        (error) => error,
      );
      expect(await valuesIn(db, before)).toEqual(values);
      if (failure) {
        expect(failure.message).toMatch(/: (order|order_item|tags)\.\w+.* cannot .*draft again\.$/);
        expect(await schemaFacts(db)).toEqual(before);
        rmSync(file);
        continue;
      }
      [plan, hasMigrated] = [next, true];

      const [actual, ideal] = [await schemaFacts(db), await schemaFacts(await open(...models))];
      const findings = await checkSchema(db, ...models);
      const differences = [
        ...without(ideal, actual),
        ...without(actual, ideal).filter((fact) => !isLeftToUser(plan, fact)),
      ];
      const isNamed = ({ table, columns }) =>
        findings.some(({ model, attribute }) => model === table && columns.includes(attribute));
      expect(differences.filter((fact) => !isNamed(fact))).toEqual([]);
      expect(findings.filter(({ message }) => !/is declared as|required column/.test(message))).toEqual([]);
      expect(await draftMigration(db, ...models)).toBeUndefined();
    }

    if (!hasMigrated) return;
    const [empty, ofOtherKind] = [await open(), await openDatabase(dialect === 'sqlite' ? 'postgres' : 'sqlite')];
    for (const each of [empty, ofOtherKind]) await migrate(each, folder);
    const [own, fresh] = [await schemaFacts(db), await schemaFacts(empty)];
    expect(without(fresh, own)).toEqual([]);
    // The first database also has the indexes that `createTables` made before there was a folder.
    expect(without(own, fresh).filter(({ kind }) => kind !== 'index')).toEqual([]);
    expect(await draftMigration(ofOtherKind, ...modelsOf(plan))).toBeUndefined();
  });
});
