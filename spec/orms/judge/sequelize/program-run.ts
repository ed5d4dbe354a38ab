import { applyEdits, revive } from './edits';
import { bulkReadsFor, readsFor } from './reads';
import { ProgramError } from './models';
import { view, viewOfOptions } from './view';

const BULK = {
  update: (Model, { values }, options) => Model.update(revive(values), options),
  destroy: (Model, _step, options) => Model.destroy(options),
  restore: (Model, _step, options) => Model.restore(options),
  increment: (Model, _step, options) => Model.increment('count', options),
  bulkCreate: (Model, _step, { where, ...options }) => Model.bulkCreate([{ name: `${where.id}` }], options),
  upsert: (Model, _step, { where, ...options }) => Model.upsert({ id: where.id[0], name: 'upserted' }, options),
};

/** Performs the steps of one program. */
export class ProgramRun {
  #parts;
  /** The last step's instance, for as long as nothing else can have changed its row. */
  #held;

  constructor(parts) {
    this.#parts = parts;
  }

  /** `passed` has the transaction, if the program must pass one along. */
  async perform(steps, passed = {}, transaction) {
    const { trace } = this.#parts;
    for (const step of steps) {
      try {
        await trace.attempt(step.do, async () => view(await this.#performOne(step, passed, transaction)));
        trace.saw(step.do);
      } catch (error) {
        if (!step.survives || (step.do !== 'transaction' && !(error instanceof ProgramError))) throw error;
      } finally {
        trace.note('held instance', view(this.#held));
      }
    }
  }

  async #performOne(step, passed, transaction) {
    const { hooks, isLikeHooks, models, trace } = this.#parts;
    if (step.do === 'hearOptions') return void (hooks.hearsOptions = true);
    if (step.do === 'transaction') return this.#transaction(step, transaction);
    let Model = models[step.model];
    if (step.schema) Model = Model.schema(step.schema);
    if (step.scope) Model = Model.scope(step.scope);
    const options = { ...revive(step.options), ...passed };
    const instance = step.id && (await this.#instanceFor(step, Model, passed));
    if (step.id && !instance) return 'no such row';
    this.#held = instance;

    const call = () => hooks.during(step.hook, () => this.#call(step, instance ?? Model, options, passed));
    const isBulk = ['bulk', 'add', 'increment'].includes(step.do);
    const runsLayers = isBulk ? isLikeHooks && options.individualHooks : !isLikeHooks || options.hooks !== false;
    try {
      return await (runsLayers ? call() : this.#skippingLayers(passed, call));
    } finally {
      trace.note('options', viewOfOptions(options));
    }
  }

  async #call(step, target, options, passed) {
    const { trace } = this.#parts;
    const values = revive(step.values);
    if (step.edits) applyEdits(target, step.edits);
    trace.allowReads(step.id ? readsFor(target, step) : bulkReadsFor(step));
    if (step.do === 'create') {
      const created = await target.create(values, options);
      if (options.returning !== false) this.#held = created;
      return created;
    }
    if (step.do === 'findOrCreate') return target.findOrCreate({ where: { name: step.name }, ...options });
    if (step.do === 'createMany') return target.bulkCreate(values, { ...options, individualHooks: true });
    if (step.do === 'bulk') return BULK[step.method](target, step, options);
    if (step.do === 'update') return target.update(values, options);
    if (step.do === 'increment') return target.increment('count', options);
    if (step.do === 'reload') return target.reload({ ...passed, paranoid: false });
    if (step.do === 'add') return void (await target[step.method](step.other, options));
    if (step.do === 'associate') return target[step.method](step.other ?? values ?? null, options);
    return target[step.do](options);
  }

  async #instanceFor({ id, model, schema, isHeld, isGone }, Model, passed) {
    const held = this.#held;
    const isSameTable = held?.constructor.name === model && held.constructor.getTableName().schema === schema;
    const where = model === 'Seat' ? { aisle: 1, place: id } : { id };
    const instance = isHeld && isSameTable ? held : await Model.findOne({ where, paranoid: false, ...passed });
    if (instance && isGone) {
      const remove = () => Model.destroy({ where: instance.where(), force: true, ...passed });
      await this.#skippingLayers(passed, remove);
    }
    return instance;
  }

  #skippingLayers(passed, work) {
    const { sequelize, trace } = this.#parts;
    return trace.skippingLayers((sql) => sequelize.query(sql, passed), work);
  }

  async #transaction({ how, end, steps }, parent) {
    const { hasCls, sequelize } = this.#parts;
    const work = async (transaction) => {
      // CLS does not follow a transaction that has no callback.
      await this.perform(steps, hasCls && how === 'callback' ? {} : { transaction }, transaction);
      if (end === 'rollback') throw new Error('The program rolls back');
      return 'committed';
    };
    try {
      if (how === 'callback') return await sequelize.transaction({ transaction: parent }, work);
      const transaction = await sequelize.transaction({ transaction: parent });
      await work(transaction).catch((error) => transaction.rollback().then(() => Promise.reject(error)));
      return await transaction.commit();
    } catch (error) {
      this.#held = undefined;
      throw error;
    }
  }
}
