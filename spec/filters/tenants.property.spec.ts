import { undecorate, withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, DestroysDependents, SoftDeletes, TouchesParents } from 'bedeck/behaviors';
import { rolledBack } from 'bedeck/testing';
import fc from 'fast-check';
import { onEachDatabase } from '../support/databases';
import { Customer, GONE, idsOf, Invoice, MODELS, within } from './invoicing';
import { expectedRows, HOPS, readTables } from './oracle';

const ROWS = 6;
const SEED = Number(process.env.SPEC_SEED ?? 1);
const PROGRAMS = Number(process.env.SPEC_PROGRAMS ?? 12);
const OWNERS = MODELS.filter(({ name }) => name in HOPS);
const REFUSALS = ['RECORD_NOT_FOUND', 'INVALID_VALUE', 'INVALID_ARGUMENT', 'READ_ONLY', 'FOREIGN_KEY_VIOLATION'];

/** Only the database can judge this one's rows, so it takes the paths that equalities do not. */
class Cheap {
  static '~traits' = { where: () => ({ amount: { lt: 7 } }) };
}

function viewersOf(db) {
  const tenant = (accountId) =>
    db
      .withEvery(SoftDeletes, within(accountId), AutosavesChildren)
      .with(Customer, withArguments(DestroysDependents, { invoices: 'destroy', profile: 'destroy', notes: 'nullify' }))
      .with(
        Invoice,
        withArguments(CountsInParent, { customer: 'invoicesCount' }),
        withArguments(TouchesParents, 'customer'),
      );
  const isLiveIn = (accountId) => (row) => row.accountId === accountId && row.deletedAt === null;
  return [
    { name: 'tenant 1', useCase: tenant(1), sees: isLiveIn(1) },
    { name: 'tenant 2', useCase: tenant(2), sees: isLiveIn(2) },
    { name: 'with deleted', useCase: tenant(1).without(SoftDeletes), sees: (row) => row.accountId === 1 },
    { name: 'cheap', useCase: db.withEvery(Cheap), sees: (row) => row.amount < 7 },
    { name: 'bare', useCase: { decorate: undecorate, repository: (Model) => db.repository(Model) }, sees: () => true },
  ];
}

/** Keys point anywhere, across tenants too, as they may after a fault or an import. */
async function fillTables(db, pick) {
  const ids = {};
  for (const Model of MODELS) {
    const keys = Object.values(Model.reflections).filter(({ kind }) => kind === 'belongsTo');
    const rows = Array.from({ length: ROWS }, () => {
      const row = {
        accountId: pick([1, 1, 1, 2]),
        deletedAt: pick([null, null, null, GONE]),
        amount: pick([1, 4, 6, 9]),
      };
      for (const { foreignKey, foreignType, target } of keys) {
        const name = target?.name ?? (row[foreignType] = pick(['Customer', 'Customer', 'Invoice']));
        row[foreignKey] = pick([...ids[name].slice(0, 3), null]);
      }
      return row;
    });
    await db.repository(Model).insertAll(rows);
    ids[Model.name] = await db.repository(Model).pluck('id');
  }
  for (const customer of await db.repository(Customer).all()) {
    await customer.tags.setIds([pick(ids.Tag), pick(ids.Tag), pick(ids.Tag)]);
    await customer.update({ invoicesCount: await customer.invoices.count() });
  }
}

const sorted = (ids) => ids.toSorted((left, right) => left - right);
const load = async (proxy) => [(await (proxy.all ?? proxy.get).call(proxy)) ?? []].flat();

/** Each gives what it saw, and what it should have seen among `rows`. The last three depend on their order. */
const COLLECTION_READS = {
  size: async (proxy, rows) => [await proxy.size(), rows.length],
  count: async (proxy, rows) => [await proxy.count(), rows.length],
  isEmpty: async (proxy, rows) => [await proxy.isEmpty(), rows.length === 0],
  ids: async (proxy, rows) => [sorted(await proxy.ids()), sorted(idsOf(rows))],
  sum: async (proxy, rows) => [await proxy.sum('amount'), rows.reduce((sum, { amount }) => sum + amount, 0)],
  first: async (proxy, rows) => [(await proxy.first())?.id, rows[0]?.id],
  last: async (proxy, rows) => [(await proxy.last())?.id, rows.at(-1)?.id],
  iterate: async (proxy, rows) => {
    const ids = [];
    for await (const { id } of proxy) ids.push(id);
    return [ids, idsOf(rows)];
  },
};

const COLLECTION_WRITES = {
  create: (proxy) => proxy.create({ amount: 2 }),
  createOutside: (proxy) => proxy.create({ accountId: 2 }),
  add: (proxy, other) => proxy.add(other),
  remove: (proxy, other) => proxy.remove(other),
  destroy: (proxy, other) => proxy.destroy(other),
  destroyFirst: async (proxy) => proxy.destroy(...(await proxy.all()).slice(0, 1)),
  clear: (proxy) => proxy.clear(),
  setIds: (proxy, other) => proxy.setIds([other.id]),
  buildAndSave: (proxy) => proxy.build({ amount: 3 }) && proxy.owner.save(),
  markAndSave: async (proxy, other) => {
    proxy.markForDestruction((await proxy.all())[0] ?? other);
    await proxy.owner.save();
  },
};

const SINGULAR_WRITES = {
  set: (proxy, other) => proxy.set(other).then(() => proxy.owner.save()),
  unset: (proxy) => proxy.set(null).then(() => proxy.owner.save()),
  create: (proxy) => proxy.create({ amount: 2 }).then(() => proxy.owner.save()),
};

const BULK_WRITES = {
  updateAll: (query) => query.updateAll({ amount: 8 }),
  moveAll: (query) => query.updateAll({ accountId: 2 }),
  incrementAll: (query) => query.incrementAll({ amount: 1 }),
  shiftAll: (query) => query.incrementAll({ accountId: 1 }),
  deleteAll: (query) => query.deleteAll(),
  updateEach: (query) => query.updateEach({ amount: 5 }),
  moveEach: (query) => query.updateEach({ accountId: 2 }),
  destroyEach: (query) => query.destroyEach(),
};

const MODEL_WRITES = {
  ...BULK_WRITES,
  insertAll: (query) => query.insertAll([{ amount: 1 }]),
  insertOutside: (query) => query.insertAll([{ amount: 1 }, { accountId: 2 }]),
  upsertAll: (query, other) => query.upsertAll([{ id: other.id, amount: 3 }], { on: 'id' }),
  update: (query, other) => query.decorate(other).update({ amount: 3 }),
  move: (query, other) => query.decorate(other).update({ accountId: 3 - other.accountId }),
  destroy: (query, other) => query.decorate(other).destroy(),
};

class Program {
  trail = [];

  constructor(db, pick, tally) {
    Object.assign(this, { db, pick, tally, viewers: viewersOf(db) });
  }

  async step() {
    const { db, pick, viewers } = this;
    this.tables = await readTables(db);
    const Model = pick(OWNERS);
    const reflection = Model.reflectOn(pick(Object.keys(HOPS[Model.name])));
    const rows = this.tables[Model.name];
    if (rows.length === 0) return;
    const { id } = pick([...rows.slice(0, 3), pick(rows)]);
    this.trail.push(`${Model.name} ${id} ${reflection.name}`);
    const owner = await this.readRepository(Model, id, reflection);
    for (let reads = pick([0, 1, 3]); reads > 0; reads--) await this.readAssociation(pick(viewers), owner, reflection);
    if (!(await this.write(Model, owner, reflection))) return;
    // A loaded collection puts an added record last, wherever a query would.
    for (const viewer of viewers) await this.readAssociation(viewer, owner, reflection, sorted);
  }

  /** Gives the bare owner, on which some viewer may have preloaded the association. */
  async readRepository(Model, id, reflection) {
    const { name, useCase, sees } = this.pick(this.viewers);
    const { tables } = this;
    this.trail.push(`  preload and whereHas as ${name}`);
    const visible = tables[Model.name].filter(sees);
    const expected = visible.map((row) => expectedRows(tables, sees, row, reflection));
    const repository = useCase.repository(Model);
    const records = await repository.preload(reflection.name).all();
    expect(idsOf(records)).toEqual(idsOf(visible));
    expect(records.map((record) => idsOf([record[reflection.name].target ?? []].flat()))).toEqual(expected.map(idsOf));
    expect(await repository.whereHas(reflection.name).pluck('id')).toEqual(
      idsOf(visible.filter((_, at) => expected[at][0])),
    );
    expect(await repository.exists({ id })).toBe(idsOf(visible).includes(id));
    return undecorate(records.find((record) => record.id === id) ?? (await this.db.repository(Model).find(id)));
  }

  async readAssociation({ name, useCase, sees }, owner, reflection, arrange = (ids) => ids) {
    const { pick, tables } = this;
    const proxy = useCase.decorate(owner)[reflection.name];
    const rows = expectedRows(tables, sees, { ...owner, model: owner.constructor.name }, reflection);
    const reads = Object.keys(COLLECTION_READS).slice(0, arrange === sorted ? -3 : undefined);
    const how = pick(['load', 'walk', ...(reflection.isCollection ? [pick(reads)] : [])]);
    this.trail.push(`  ${how} as ${name}`);
    this.tally.seen += rows.length;
    if (how in COLLECTION_READS) {
      const [seen, expected] = await COLLECTION_READS[how](proxy, rows);
      return expect(seen).toEqual(expected);
    }
    const records = await load(proxy);
    expect(arrange(idsOf(records))).toEqual(arrange(idsOf(rows)));
    if (how === 'load') return;
    // One step on leads back to the owner by its inverse, which another viewer may have cached.
    for (const next of Object.values(records[0]?.constructor.reflections ?? {})) {
      const further = await load(records[0][next.name]);
      expect(further.filter((record) => !sees(record))).toEqual([]);
      const back = further.find((record) => undecorate(record) === owner);
      if (back) expect(arrange(idsOf(await load(back[reflection.name])))).toEqual(arrange(idsOf(rows)));
    }
  }

  /** Writes as tenant 1, and gives whether the owner's caches should still be exact. */
  async write(Model, owner, reflection) {
    const { db, pick, tables: before } = this;
    const [{ useCase }] = this.viewers;
    const Target = reflection.target ?? Customer;
    const writes = pick([MODEL_WRITES, reflection.isCollection ? BULK_WRITES : SINGULAR_WRITES, undefined, undefined]);
    const table = writes ?? (reflection.isCollection ? COLLECTION_WRITES : SINGULAR_WRITES);
    const how = pick(Object.keys(table));
    const other = await db.repository(Target).findBy({ id: pick([0, ...idsOf(before[Target.name])].slice(-ROWS)) });
    if (!other) return false;
    this.trail.push(`  ${how} on ${table === MODEL_WRITES ? Target.name : 'it'} with ${other.id}`);
    const subject = table === MODEL_WRITES ? useCase.repository(Target) : useCase.decorate(owner)[reflection.name];
    const attempt = async () => table[how](subject, other);
    const error = await db.transaction(attempt).then(
      () => undefined,
      (thrown) => thrown,
    );
    if (error && !REFUSALS.includes(error.code)) throw error;
    const after = (this.tables = await readTables(db));
    this.tally[error ? 'refused' : 'written']++;
    if (error) expect(after).toEqual(before);
    const isExplicit = ['add', 'set', 'update', 'move'].includes(how) || (table === MODEL_WRITES && how === 'destroy');
    this.expectUntouchedOutside(before, after, isExplicit ? other : undefined, owner);
    return !error && table !== MODEL_WRITES;
  }

  /** A deleted row of the tenant's own may change if the caller has handed its record over, and in its counter. */
  expectUntouchedOutside(before, after, ...handedOver) {
    const isHandedOver = (row) => handedOver.some((each) => each?.id === row.id && each.constructor.name === row.model);
    for (const { name } of MODELS) {
      expect(after[name].filter(({ accountId }) => accountId !== 1)).toEqual(
        before[name].filter(({ accountId }) => accountId !== 1),
      );
      for (const row of before[name].filter((each) => each.deletedAt !== null && !isHandedOver(each))) {
        const now = after[name].find(({ id }) => id === row.id);
        expect({ ...now, invoicesCount: 0, updatedAt: 0 }).toEqual({ ...row, invoicesCount: 0, updatedAt: 0 });
      }
    }
    const accountOf = (model, id) => after[model].find((row) => row.id === id)?.accountId;
    const isForeign = ({ customer_id, tag_id }) => [accountOf('Customer', customer_id), accountOf('Tag', tag_id)];
    const foreignLinks = ({ links }) =>
      links.filter((link) => isForeign(link).includes(2) && !isForeign(link).includes(undefined));
    expect(foreignLinks(after)).toEqual(foreignLinks(before));
  }
}

onEachDatabase('a tenant’s use case', (open) => {
  test('never sees or changes a row outside its conditions, whatever other forms of the records have done', async () => {
    const db = await open(...MODELS);
    const tally = { seen: 0, written: 0, refused: 0 };
    for (let seed = SEED; seed < SEED + PROGRAMS; seed++) {
      const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 2000 });
      const pick = (choices) => choices[numbers.pop() % choices.length];
      const program = new Program(db, pick, tally);
      await rolledBack(db, async () => {
        await fillTables(db, pick);
        for (let step = 0; step < 12; step++) await program.step();
      }).catch((error) => {
        error.message = `SPEC_SEED=${seed}\n${program.trail.slice(-14).join('\n')}\n${error.message}`;
        throw error;
      });
    }
    expect(Math.min(...Object.values(tally))).toBeGreaterThan(PROGRAMS);
  });
});
