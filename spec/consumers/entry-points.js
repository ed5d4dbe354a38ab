// Uses what needs no other package in each entry point, through both builds.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

for (const load of [(name) => import(name), require]) {
  for (const path of Object.keys(require('bedeck/package.json').exports).filter((each) => !each.endsWith('.json')))
    assert(Object.keys(await load(`bedeck${path.slice(1)}`)).length > 0, `${path} exports nothing`);

  const { column, connect, model } = await load('bedeck/records');
  const { checkSchema, draftMigration } = await load('bedeck/schema');
  const Note = model({ table: 'notes', columns: { id: column.id() } });
  const db = await connect(':memory:');
  assert.match(await draftMigration(db, Note), /create table/);
  await db.createTables(Note);
  assert.deepEqual(await checkSchema(db, Note), []);

  for (const orm of ['typeorm', 'sequelize']) {
    const { hookSteps } = await load(`bedeck/${orm}`);
    const [slot, ran] = [orm === 'typeorm' ? 'beforeInsert' : 'beforeCreate', []];
    const first = () => ran.push('first');
    const second = () => ran.push('second');
    const steps = hookSteps({ [slot]: [first, second] });
    await steps.without(first).during(() => steps.run(slot, {}));
    assert.deepEqual(ran, ['second']);
  }
  const { adaptMikroOrm } = await load('bedeck/mikro-orm');
  assert.throws(() => adaptMikroOrm({}), { name: 'BedeckError' });
}
