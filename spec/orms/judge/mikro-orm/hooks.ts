import { describeEntity } from './describe-entity';
import { allowReads } from './extra-reads';
import { Money } from './models';

export class HookError extends Error {}

const WRITE_EVENTS = ['Create', 'Update', 'Delete'].flatMap((verb) => [`before${verb}`, `after${verb}`]);
const TRANSACTION_EVENTS = ['Start', 'Commit', 'Rollback'].flatMap((verb) => [
  `beforeTransaction${verb}`,
  `afterTransaction${verb}`,
]);
const TEXTS = { Team: 'name', User: 'name', Profile: 'motto', Post: 'title', Invoice: 'note' };

/** Notes each call of a hook or subscriber, and acts on the one that the present step names, as `{ on, does }`. */
export class Hooks {
  conversions = { toDatabase: 0, toEntity: 0 };
  /** The values of the custom type that entities had when they were written. */
  written = new WeakSet();
  hasDeleted = false;
  #trace;
  #dialect;
  #models;
  #hook;
  #stamps = 0;

  constructor(trace, dialect) {
    this.#trace = trace;
    this.#dialect = dialect;
  }

  reset() {
    this.#stamps = 0;
    this.hasDeleted = false;
  }

  stamp(word) {
    return `${word} ${++this.#stamps}`;
  }

  async during(hook, work) {
    const outer = this.#hook;
    this.#hook = hook ?? outer;
    return work().finally(() => (this.#hook = outer));
  }

  ownHooks() {
    const note = (event) => (args) => this.#trace.note(`own ${event}`, describeEntity(args.entity));
    return Object.fromEntries(WRITE_EVENTS.map((event) => [event, [note(event)]]));
  }

  /** Tags and seats have no subscriber, since MikroORM takes a shorter way without one. */
  subscribers(models) {
    this.#models = models;
    const each = (events, hear) => Object.fromEntries(events.map((event) => [event, (args) => hear(event, args)]));
    const heard = Object.values(models).filter((model) => model !== models.Tag && model !== models.Seat);
    return [
      {
        getSubscribedEntities: () => heard,
        ...each(WRITE_EVENTS, (event, args) => this.#hearWrite(event, args)),
        ...each(['onInit', 'onLoad'], (event, { entity }) => this.#trace.note(event, entity.constructor.name)),
      },
      each(['beforeFlush', 'onFlush', 'afterFlush', ...TRANSACTION_EVENTS], (event, args) => this.#hear(event, args)),
    ];
  }

  async #hearWrite(event, args) {
    const { entity, changeSet } = args;
    this.#trace.note(event, { entity: describeEntity(entity), sends: Object.keys(changeSet.payload) });
    if (entity.balance) this.written.add(entity.balance);
    if (entity.constructor.name in TEXTS) await this.#act(event, args);
    if (event === 'afterDelete') this.hasDeleted = true;
    if (event.startsWith('before') || event === 'afterUpdate') this.#noteWrites([changeSet]);
  }

  async #hear(event, args) {
    const { uow } = args;
    this.#trace.note(event);
    if (event === 'beforeFlush') this.conversions = { toDatabase: 0, toEntity: 0 };
    await this.#act(event, args);
    if (event === 'onFlush') this.#noteWrites(uow.getChangeSets(), [...uow.getExtraUpdates()]);
    if (event !== 'afterFlush' || this.conversions.mayDiffer) return;
    const { toDatabase, toEntity, hasOldValue } = this.conversions;
    this.#trace.note('conversions', { toDatabase, toEntity: hasOldValue || toEntity });
    if (toDatabase > 0) this.#trace.saw('conversions counted');
  }

  /** The layers may cost a conversion only for a value that the entity does not hold, or is not known to hold. */
  #noteWrites(changeSets, extraUpdates = []) {
    allowReads(this.#trace, this.#dialect, changeSets, extraUpdates);
    if (extraUpdates.length > 0) this.#trace.saw('extra update');
    const users = changeSets.filter(({ entity }) => entity instanceof this.#models.User);
    const isUnknown = ({ type, entity }) => type.startsWith('delete') || !entity.__helper.isInitialized();
    if (extraUpdates.length > 0 || users.some(isUnknown) || this.#hook?.does === 'softDelete')
      this.conversions.mayDiffer = true;
    if (users.some(({ type, payload }) => type !== 'create' && 'balance' in payload))
      this.conversions.hasOldValue = true;
  }

  async #act(event, args) {
    if (this.#hook?.on !== event) return;
    const { does } = this.#hook;
    // Its own flush must not set it off again.
    await this.during({}, async () => ACTIONS[does](args, this.#models));
    this.#trace.saw('hook acted');
  }
}

const textOf = (entity) => TEXTS[entity.constructor.name];

const ACTIONS = {
  throw: () => Promise.reject(new HookError('A hook throws')),
  assign({ entity }, { User }) {
    entity[textOf(entity)] = 'hooked';
    if (entity instanceof User) entity.balance = new Money(99);
  },
  editPayload: ({ entity, changeSet }) => (changeSet.payload[textOf(entity)] = 'only sent'),
  read: ({ em }, { Audit }) => em.count(Audit),
  write({ em, transaction = em.getTransactionContext() }, { Audit }) {
    const fork = em.fork();
    if (transaction) fork.setTransactionContext(transaction);
    fork.create(Audit, { note: 'from a hook' });
    return fork.flush();
  },
  addChangeSet: ({ em, uow }, { Audit }) => uow.computeChangeSet(em.create(Audit, { note: 'from onFlush' })),
  recompute({ uow }) {
    for (const { type, entity } of uow.getChangeSets()) {
      if (type.startsWith('delete') || !textOf(entity)) continue;
      entity[textOf(entity)] = 'recomputed';
      uow.recomputeSingleChangeSet(entity);
    }
  },
  softDelete({ uow }) {
    for (const changeSet of uow.getChangeSets()) {
      const { type, entity } = changeSet;
      if (type !== 'delete' || !textOf(entity)) continue;
      changeSet.type = 'update';
      entity[textOf(entity)] = 'deleted';
      uow.recomputeSingleChangeSet(entity);
    }
  },
};
