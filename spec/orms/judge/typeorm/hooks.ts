import { ENTITY_EVENTS } from './models';

const TRANSACTION_EVENTS = ['Start', 'Commit', 'Rollback'].flatMap((verb) => [
  `beforeTransaction${verb}`,
  `afterTransaction${verb}`,
]);

const TEXT_OF = {
  Team: 'name',
  Seat: 'holder',
  User: 'name',
  Profile: 'bio',
  Post: 'title',
  Comment: 'body',
  Tag: 'label',
  CardPayment: 'card',
  BankPayment: 'iban',
  Entry: 'text',
};

export class HookError extends Error {}

/** Notes each call of a listener or of the subscriber. A step's hook, `{ on, by, act }`, acts on the first that fits. */
export class Hooks {
  hearsTransactions = false;
  #armed = [];
  #trace;
  #writes;

  constructor(trace, writes) {
    this.#trace = trace;
    this.#writes = writes;
  }

  async during(hook, work) {
    if (hook) this.#armed.push(hook);
    try {
      return await work();
    } finally {
      this.#armed = this.#armed.filter((other) => other !== hook);
    }
  }

  listener(on, entity) {
    this.#trace.note(`listener ${on}`, entity);
    return this.#fire('listener', on, entity.constructor.name, { entity });
  }

  subscriber() {
    const onEntity = (on) => (first, second) => {
      const event = second ?? first;
      const {
        entity,
        databaseEntity,
        entityId,
        metadata,
        queryRunner,
        updatedColumns = [],
        updatedRelations = [],
      } = event;
      const updated = [...updatedColumns, ...updatedRelations].map(({ propertyPath }) => propertyPath);
      const isInTransaction = this.hearsTransactions && queryRunner.isTransactionActive;
      const detail = { entity, databaseEntity, entityId, updated, data: queryRunner.data, isInTransaction };
      this.#trace.note(`subscriber ${on} ${metadata.name}`, detail);
      if (entity && TEXT_OF[metadata.name]) return this.#fire('subscriber', on, metadata.name, event);
    };
    const onTransaction = (on) => (event) => {
      if (!this.hearsTransactions) return undefined;
      this.#trace.note(`subscriber ${on}`, { data: event.queryRunner.data });
      return this.#fire('subscriber', on, undefined, event);
    };
    return Object.fromEntries([
      ...ENTITY_EVENTS.map((on) => [on, onEntity(on)]),
      ...TRANSACTION_EVENTS.map((on) => [on, onTransaction(on)]),
    ]);
  }

  #fire(by, on, model, { entity, manager, metadata }) {
    const index = this.#armed.findIndex((hook) => hook.by === by && hook.on === on);
    if (index === -1) return undefined;
    const [{ act }] = this.#armed.splice(index, 1);
    this.#trace.saw(`hook: ${act}`);
    if (act === 'throw') throw new HookError(`${on} threw`);
    if (act === 'saveOther') return this.#writes.persist(manager, 'save', { text: on }, { model: 'Entry' });

    const assigned = { [TEXT_OF[model]]: `${act} in ${on}` };
    if (act === 'assign') return void Object.assign(entity, assigned);
    const key = metadata.getEntityIdMap(entity);
    if (!key) return undefined;
    if (act === 'updateOwnRow') return this.#writes.bulk(manager, () => manager.update(model, key, assigned));
    return this.#writes.persist(manager, 'save', Object.assign(act === 'saveItself' ? entity : key, assigned), {
      model,
    });
  }
}
