import { withArguments } from 'bedeck';
import { Audits } from 'bedeck/behaviors';
import { connectForTest, emptyTarget, run } from '../../support/databases';
import { failureOf } from '../../support/resources';

/** An empty database, and a connection of its own that reads what is committed there. */
export async function emptyDatabase(dialect) {
  const target = await emptyTarget(dialect, { wholeDatabase: true });
  const db = await connectForTest(target, { poolSize: 1 });
  return { target, rows: (sql) => run(db, sql) };
}

/** A use case whose entries are kept in memory, as the store is given them. */
export function collecting(orm) {
  const entries = [];
  return { entries, audited: orm.withEvery(withArguments(Audits, (entry) => entries.push(entry))) };
}

/**
 * What the specs of each ORM share. `store` writes an entry's JSON to the table `entries`, whose entity is covered by
 * `withEvery` too. `tables` are the application's others.
 */
export function auditing(orm, rows, tables, store) {
  const audits = withArguments(Audits, (entry, database) => store(JSON.stringify(entry), database));
  const audited = orm.withEvery(audits);
  const entries = async () => (await rows('select json from entries order by id')).map(({ json }) => JSON.parse(json));
  const contents = async () => {
    const all = {};
    for (const table of [...tables, 'entries']) all[table] = await rows(`select * from ${table} order by 1, 2`);
    return all;
  };
  return {
    audits,
    audited,
    entries,
    contents,
    summaries: async () => (await entries()).map(({ kind, model }) => `${kind} ${model}`),
    /** The call is refused, and writes nothing. With no such layer, the same call does write. */
    async expectRefused(call, model, useCase = audited) {
      const before = await contents();
      const error = await failureOf(useCase.during(async () => call()));
      expect(error).toMatchObject({ code: 'BULK_WRITE_REFUSED' });
      expect(error.message).toMatch(new RegExp(`would write ${model} .*Audits must see.*, or .*without\\(Audits\\)`));
      expect(await contents()).toEqual(before);
      await useCase.without(Audits).during(async () => call());
      expect(await contents()).not.toEqual(before);
    },
    /** The call writes, and has no entry. */
    async expectPassed(call, useCase = audited) {
      const before = await contents();
      await useCase.during(async () => call());
      const after = await contents();
      expect(after).not.toEqual(before);
      expect(after.entries).toEqual(before.entries);
    },
  };
}
