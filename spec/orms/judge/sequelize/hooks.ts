import { ProgramError } from './models';
import { view, viewOfOptions } from './view';

const EVENTS = ['Validate', 'Create', 'Update', 'Destroy', 'Restore'].flatMap((verb) => [
  `before${verb}`,
  `after${verb}`,
]);

/** Notes each call of a hook. A step's hook, `{ on, act }`, acts at the first such call. */
export class Hooks {
  hearsOptions = false;
  #armed;
  #trace;
  #models;
  #namespace;

  constructor(trace, models, namespace) {
    [this.#trace, this.#models, this.#namespace] = [trace, models, namespace];
    for (const Model of Object.values(models))
      for (const on of EVENTS) Model.addHook(on, (instance, options) => this.#hear(on, instance, options));
  }

  async during(hook, work) {
    this.#armed = hook;
    try {
      return await work();
    } finally {
      this.#armed = undefined;
    }
  }

  async #hear(on, instance, options) {
    const trace = this.#trace;
    trace.note(`hook ${on}`, { instance: view(instance), options: this.hearsOptions && viewOfOptions(options) });
    if (this.#armed?.on !== on) return;
    const { act } = this.#armed;
    this.#armed = undefined;
    trace.saw(`hook: ${act}`);
    const passed =
      !options.transaction || options.transaction === this.#namespace?.get('transaction')
        ? {}
        : { transaction: options.transaction };
    if (act === 'throw') throw new ProgramError(`${on} threw`);
    if (act === 'assign') instance.name = `assigned in ${on}`;
    if (act === 'saveOther') await this.#models.Entry.create({ name: on }, passed);
    if (act === 'updateItself') await instance.update({ name: `updated in ${on}` }, passed);
    if (act === 'afterCommit') options.transaction?.afterCommit((ended) => this.#afterCommit(on, ended));
  }

  /** Sequelize calls this for a savepoint too, whose transaction still has the one connection. */
  async #afterCommit(on, transaction) {
    this.#trace.note(`afterCommit from ${on}`);
    if (!transaction.parent) await this.#models.Entry.create({ name: 'after the commit' });
  }
}
