import { Money } from './models';

const IN_PLACE = {
  settings: (settings) => (settings.size = 9),
  address: (address) => (address.city = 'edited'),
  vault: (vault) => (vault.pin = 'edited'),
  publishedAt: (date) => date.setUTCFullYear(2003),
  labels: (labels) => labels.push('edited'),
  // Merely asking for a lazy relation loads it.
  reviewer: () => {},
};

/** Makes the entities of one program from their recipes, which random-entity.ts describes. */
export class EntityBuilder {
  held = {};
  #models;

  constructor(models) {
    this.#models = models;
  }

  async build(manager, recipe, owner) {
    const entity = await this.#obtain(manager, recipe);
    const edited = recipe.edit && (await entity[recipe.edit]);
    if (edited) (IN_PLACE[recipe.edit] ?? ((children) => children.shift()))(edited);
    for (const [name, value] of Object.entries(recipe.set ?? {})) {
      if (value?.$promise) await (entity[name] = Promise.resolve(await this.build(manager, value.$promise, entity)));
      else entity[name] = await this.#value(manager, value, entity, owner);
    }
    if (!owner) this.held[recipe.model] = entity;
    return entity;
  }

  async #obtain(manager, { model, from, key, load = [] }) {
    if (from === 'plain') return { ...key };
    const found =
      from === 'held' ? this.held[model] : from === 'loaded' && (await this.#load(manager, model, key, load));
    return found || Object.assign(new this.#models[model](), key);
  }

  #load(manager, model, key, load) {
    const query = manager.createQueryBuilder(this.#models[model], 'it').withDeleted().where(key);
    for (const name of load) {
      if (name === 'password') query.addSelect('it.password');
      else query.leftJoinAndSelect(`it.${name}`, name);
    }
    return query.getOne();
  }

  async #value(manager, value, entity, owner) {
    if (typeof value !== 'object' || value === null) return value;
    if (value.model) return this.build(manager, value, entity);
    if (value.$owner) return owner;
    if (value.$date) return new Date(value.$date);
    if (value.$money) return new Money(value.$money);
    if (value.$sql) return () => value.$sql;
    if (!Array.isArray(value)) return JSON.parse(JSON.stringify(value));
    const items = [];
    for (const item of value) items.push(await this.#value(manager, item, entity));
    return items;
  }
}
