import { EntityBuilder } from './entity-builder';
import { HookError } from './hooks';

const BULK = {
  insert: (manager) => manager.insert('Post', { title: 'bulk' }),
  update: (manager, id) => manager.update('User', id, { name: 'bulk' }),
  upsert: (manager) => manager.upsert('Tag', { code: 'a', label: 'bulk' }, ['code']),
  increment: (manager, id) => manager.increment('Post', { id }, 'views', 1),
  softDelete: (manager, id) => manager.softDelete('Post', id),
  restore: (manager, id) => manager.restore('Post', id),
  delete: (manager, id) => manager.delete('Comment', id),
  builder: (manager, id) => manager.createQueryBuilder().delete().from('User').where({ id }).execute(),
};

/** Performs the steps of one program. */
export class ProgramRun {
  #parts;
  #builder;

  constructor(parts) {
    this.#parts = parts;
    this.#builder = new EntityBuilder(parts.models);
  }

  async perform(steps, manager) {
    const { trace, turns } = this.#parts;
    for (const step of steps) {
      try {
        await trace.attempt(step.do, () => this.#performOne(step, manager));
      } catch (error) {
        if (!step.survives || (step.survives !== 'any error' && !(error instanceof HookError))) throw error;
        trace.saw(`survived ${step.survives}`);
      } finally {
        await turns.untilIdle();
        trace.note('held entities', this.#builder.held);
      }
    }
  }

  async #performOne(step, manager) {
    const { hooks, writes } = this.#parts;
    if (step.do === 'hearTransactions') hooks.hearsTransactions = true;
    else if (step.do === 'bulk') await writes.bulk(manager, () => BULK[step.method](manager, step.id));
    else if (step.do === 'transaction') return hooks.during(step.hook, () => this.#transaction(step, manager));
    else return this.#write(step, manager);
  }

  async #write(step, manager) {
    const { hooks, writes, trace } = this.#parts;
    const entities = [];
    for (const recipe of step.entities ?? [step.entity]) entities.push(await this.#builder.build(manager, recipe));
    const given = step.entities ? entities : entities[0];
    const options = step.options && JSON.parse(JSON.stringify(step.options));
    try {
      const result = await hooks.during(step.hook, () => writes.persist(manager, step.do, given, { ...step, options }));
      trace.saw(step.do);
      return { result, isWhatWasGiven: result === given };
    } finally {
      trace.note('arguments', { given, options });
    }
  }

  async #transaction({ how, end, steps }, manager) {
    if (how === 'callback') {
      return manager.transaction(async (inner) => {
        await this.perform(steps, inner);
        if (end === 'rollback') throw new Error('The program rolls back');
        return 'committed';
      });
    }
    const runner = manager.queryRunner ?? this.#parts.source.createQueryRunner();
    try {
      await runner.startTransaction();
      await this.perform(steps, runner.manager);
      await (end === 'commit' ? runner.commitTransaction() : runner.rollbackTransaction());
    } catch (error) {
      if (runner.isTransactionActive) await runner.rollbackTransaction();
      throw error;
    } finally {
      if (!manager.queryRunner) await runner.release();
    }
  }
}
