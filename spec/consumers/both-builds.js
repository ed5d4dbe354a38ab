import assert from 'node:assert/strict';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { blogModels, savePost } from './blog.js';

const require = createRequire(import.meta.url);
const names = [
  '',
  '/records',
  '/behaviors',
  '/schema',
  '/sharp',
  '/jobs',
  '/inversify',
  '/testing',
  '/typeorm',
  '/sequelize',
  '/mikro-orm',
].map((path) => `bedeck${path}`);
const esm = await Promise.all(names.map((name) => import(name)));
const cjs = names.map((name) => require(name));
assert.notEqual(esm[0].decorate, cjs[0].decorate);

names.forEach((_, index) => {
  assert.deepEqual(Object.keys(cjs[index]).sort(), Object.keys(esm[index]));
  for (const [name, value] of [esm[index], cjs[index]].flatMap(Object.entries))
    if (typeof value === 'function') assert.equal(value.name, name);
});

for (const [[core, records], [otherCore, otherRecords, otherBehaviors, otherSchema]] of [
  [esm, cjs],
  [cjs, esm],
]) {
  class Greeter {
    greet() {
      return 'hi';
    }
    wave() {
      return this.greet();
    }
  }
  class Appends {
    constructor(inner, suffix) {
      Object.assign(this, { inner, suffix });
    }
    greet() {
      return this.inner.greet() + this.suffix;
    }
  }
  core.derivedMethods(Greeter, 'wave');
  const bare = new Greeter();
  const once = core.decorate(bare, core.withArguments(Appends, '!'));
  const twice = otherCore.decorate(
    once,
    new core.DecoratorList(core.withArguments(Appends, '!'), otherCore.withArguments(Appends, '?')),
  );
  assert.deepEqual([twice.wave(), core.decoratorsOf(twice)], ['hi!?', [Appends, Appends]]);
  assert.equal(otherCore.undecorate(once), bare);
  assert.equal(core.explain(twice), otherCore.explain(twice));

  const violation = new records.UniqueViolation(new Error('taken'));
  for (const name of ['UniqueViolation', 'ConstraintViolation', 'BedeckError'])
    assert(violation instanceof otherRecords[name], name);

  const [db, folder] = [await records.connect(':memory:'), mkdtempSync('migrations-')];
  writeFileSync(`${folder}/1.mjs`, await otherSchema.draftMigration(db, ...Object.values(blogModels(records))));
  assert.deepEqual(await otherSchema.migrate(db, folder), ['1']);

  for (const { connect } of [records, otherRecords]) {
    assert.deepEqual(await savePost(await connect(':memory:'), blogModels(records), otherCore, otherBehaviors), [
      1,
      ['Post'],
      1,
    ]);
  }
}
