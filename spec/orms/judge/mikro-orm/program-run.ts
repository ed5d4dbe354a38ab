import { raw, ref } from '@mikro-orm/postgresql';
import { isEarly6 } from '../../harnesses/mikro-orm';
import { describeEntity } from './describe-entity';
import { Money } from './models';

const USUAL = {
  implicitTransactions: true,
  disableTransactions: false,
  useBatchInserts: true,
  useBatchUpdates: !isEarly6,
  batchSize: 300,
};

const EDITS = {
  json: ({ settings }) => settings && (settings[0] = (settings[0] ?? 0) + 1),
  // After a load, the entity shares its Date with MikroORM's copy of the row, which an edit would falsify.
  date: ({ bornAt, __helper }) => bornAt !== __helper.__originalEntityData?.bornAt && bornAt?.setUTCFullYear(1999),
  // Bedeck cannot copy an instance of a class, so one that has been told must stay as it is.
  money: ({ balance }, { written }) => balance && !written.has(balance) && balance.cents++,
  address: ({ address }) => address && (address.street = 'edited'),
  contact: ({ contact }) => contact && (contact.phoneNumber = 'edited'),
  orphan: ({ posts }) => posts?.isInitialized() && posts.length > 0 && posts.remove(posts[0]),
  untag: ({ tags }) => tags?.isInitialized() && tags.removeAll(),
};

/** Performs the steps of one program. Each outermost step is a unit of work, on an entity manager of its own. */
export class ProgramRun {
  #parts;
  #held = [];

  constructor(parts) {
    this.#parts = parts;
  }

  async perform(units) {
    const { mikro, trace } = this.#parts;
    for (const { options, schema, steps } of units) {
      for (const [name, value] of Object.entries({ ...USUAL, ...options })) mikro.config.set(name, value);
      const em = mikro.em.fork({ schema, disableTransactions: options?.disableTransactions ?? false });
      this.#held = [];
      await trace.attempt('unit', () => this.#performAll(steps, em));
    }
  }

  async #performAll(steps, em) {
    const { hooks, trace } = this.#parts;
    for (const step of steps) {
      try {
        await trace.attempt(step.do, () => hooks.during(step.hook, async () => this[step.do](step, em)));
      } finally {
        trace.note('held entities', this.#held.map(describeEntity));
        // MikroORM may insert a removed entity again, under another key than its children are given.
        if (hooks.hasDeleted) this.#clear(em);
      }
    }
  }

  async save({ entity }, em) {
    await this.#build(entity, em);
  }

  async remove({ entity }, em) {
    const found = await this.#build(entity, em);
    if (found) em.remove(found);
  }

  async swap({ ids }, em) {
    const users = await em.find(this.#parts.models.User, ids, { orderBy: { id: 'asc' } });
    this.#held.push(...users);
    const emails = users.map(({ email }) => email);
    users.forEach((user, index) => (user.email = emails.at(index - 1)));
  }

  /** Removes and creates a row with the same key, which MikroORM then deletes first. */
  async recreate({ code }, em) {
    await this.remove({ entity: { model: 'Tag', how: 'load', key: code } }, em);
    await this.#build({ model: 'Tag', how: 'create', set: { code, label: 'again' } }, em);
  }

  /** Deletes a row behind MikroORM's back, which then no longer knows which rows a statement has hit. */
  async vanish({ table, where }, em) {
    const { trace } = this.#parts;
    const query = (sql) => em.execute(sql);
    await trace.skippingLayers(query, () => query(`delete from ${table} where ${where}`));
  }

  async flush({ hook }, em) {
    await em.flush();
    // MikroORM's copies of the rows are wrong after these.
    if (['editPayload', 'softDelete'].includes(hook?.does)) this.#clear(em);
  }

  async transaction({ how, end, steps, survives }, em) {
    const work = async (inner) => {
      await this.#performAll(steps, inner);
      if (end === 'commit') return 'committed';
      await inner.flush();
      throw new Error('The program rolls back');
    };
    await em.flush();
    try {
      return await (how === 'byHand' ? byHand(em, work) : em.transactional(work, { clear: how === 'clear' }));
    } catch (error) {
      if (!survives) throw error;
      return error;
    } finally {
      this.#clear(em);
    }
  }

  #clear(em) {
    em.clear();
    this.#held = [];
    this.#parts.hooks.hasDeleted = false;
  }

  async #build({ model, how, key, load = {}, set = {}, edits = [] }, em) {
    const { models, hooks, trace } = this.#parts;
    const Model = models[model];
    const values = {};
    for (const [name, recipe] of Object.entries(set)) values[name] = await this.#valueOf(name, recipe, em);
    if (how === 'reference' || load.fields || set.views?.raw)
      trace.fact(`part of ${em.getMetadata().get(Model).tableName}`);
    if (how === 'reference') trace.saw('reference');
    const entity = await {
      create: () => new Model(),
      load: () => em.findOne(Model, key, JSON.parse(JSON.stringify(load))),
      reference: () => em.getReference(Model, key),
    }[how]();
    if (!entity) return null;
    for (const [name, value] of Object.entries(values)) {
      if (Array.isArray(value) && name !== 'settings') addAll(entity[name], value);
      else entity[name] = name === 'author' && value ? ref(value) : value;
    }
    for (const edit of edits) EDITS[edit](entity, hooks);
    if (how === 'create') em.persist(entity);
    this.#held.push(entity);
    return entity;
  }

  async #valueOf(name, recipe, em) {
    if (recipe === '<undefined>') return undefined;
    if (typeof recipe !== 'object' || recipe === null) return recipe;
    if (recipe.model) return this.#build(recipe, em);
    if (recipe.held) return this.#held.findLast((it) => it.constructor.name === recipe.held) ?? null;
    if (recipe.raw) return isEarly6 && this.#parts.dialect === 'sqlite' ? 5 : raw(recipe.raw);
    if (recipe.date) return new Date(recipe.date);
    if (recipe.cents) return new Money(recipe.cents);
    if (name === 'settings') return JSON.parse(JSON.stringify(recipe));
    const parts = Array.isArray(recipe) ? [] : new this.#parts.embeddables[name]();
    for (const [key, part] of Object.entries(recipe)) parts[key] = await this.#valueOf(key, part, em);
    return parts;
  }
}

function addAll(collection, entities) {
  if (collection?.isInitialized()) collection.add(entities.filter(Boolean));
}

async function byHand(em, work) {
  await em.begin();
  try {
    await work(em);
    await em.commit();
  } catch (error) {
    await em.rollback();
    throw error;
  }
}
