import type { Issue } from '../../errors/issue';
import { promiseOf } from '../../support/maybe-promise';
import type { Persistent } from '../../writes/types';
import type { OpenEntity, Subject, Values, Verb } from '../orm-driver';
import { copyOf } from '../driver-tools/values';
import type { Instance, Options } from './internals';
import { KnownRow } from './known-row';
import type { SequelizeDriver } from './sequelize-driver';
import { connectionOptionsIn, pick, type SequelizeModel } from './sequelize-model';

export class SequelizeSubject implements Subject {
  /** Whether Sequelize has sent a statement for it, even one that found no row. */
  hasStatement = false;
  /** What a bulk statement will write and Sequelize does not assign to the instance. */
  implied: Values | undefined;
  readonly #row: KnownRow;
  readonly #driver: SequelizeDriver;
  readonly #options: Options;
  readonly #atStart: Values;
  readonly #changedAtStart: readonly string[];
  readonly #assigned = new Set<unknown>();
  #isGone = false;
  #destroyCount = 0;

  constructor(
    driver: SequelizeDriver,
    readonly entity: Instance,
    readonly model: SequelizeModel,
    options: Options,
  ) {
    [this.#driver, this.#options] = [driver, options];
    this.#atStart = { ...entity.dataValues };
    this.#changedAtStart = entity.changed() || [];
    this.#row = KnownRow.of(entity);
    this.#row.refresh(model, options.fields);
  }

  get stored(): Values | undefined {
    return this.#row.values;
  }

  set stored(values: Values | undefined) {
    this.#row.values = values;
  }

  /** The attributes that layers have assigned, which are stored even if the caller named other `fields`. */
  get assignedNames(): string[] {
    const { entity } = this;
    return this.model.attributeNames.filter(
      (name) =>
        this.#assigned.has(name) ||
        !Object.is(entity.dataValues[name], this.#atStart[name]) ||
        (entity.changed(name as never) && !this.#changedAtStart.includes(name)),
    );
  }

  get #pendingNames(): readonly string[] {
    const { entity, model } = this;
    const { fields } = this.#options;
    if (fields && !this.hasStatement) return [...fields, ...this.assignedNames];
    return entity.isNewRecord ? model.attributeNames : entity.changed() || [];
  }

  pendingValues(): Values {
    return copyOf({ ...pick(this.entity.dataValues, this.#pendingNames), ...this.implied });
  }

  noteAssignment(name: string | symbol): void {
    this.#assigned.add(name);
  }

  /** Those of these attributes whose stored value is not known. */
  unknownAmong(names: readonly string[]): string[] {
    const { stored } = this;
    return stored ? this.model.attributeNames.filter((name) => stored[name] === undefined && names.includes(name)) : [];
  }

  /** Reads the stored values of these attributes, unless they are known. */
  async learn(names: readonly string[], options: Options): Promise<void> {
    const unknown = this.unknownAmong(names);
    if (unknown.length === 0 || this.#isGone) return;
    const values = await this.model.read(this.entity, unknown, options);
    this.#isGone = !values;
    this.stored = { ...this.stored, ...values };
  }

  derivedMethod(name: string | symbol, record: Persistent): unknown {
    if (name !== 'update' || this.model.attributeNames.includes(name)) return undefined;
    return async (values: Values) => {
      this.entity.set(pick(values, Object.keys(values)));
      await record.save();
      return this.entity;
    };
  }

  async validate(): Promise<readonly Issue[]> {
    try {
      // The save will run the hooks.
      await this.entity.validate({ hooks: false });
      return [];
    } catch (error) {
      const { name, errors } = error as { name: string; errors: { path: string | null; message: string }[] };
      if (name !== 'SequelizeValidationError') throw error;
      return errors.map(({ path, message }) => ({ path: path ?? '', message }));
    }
  }

  async writeAlone(verb: Verb, open: OpenEntity): Promise<void> {
    const { handle } = this.#driver.host;
    const options = connectionOptionsIn(this.#options);
    delete options.transaction;
    if (handle ?? this.#driver.handleIn(options)) options.transaction = handle ?? null;
    await this.perform(verb, open, options, () => this.entity[verb](options));
  }

  /** Whether an update that sets these attributes is the removal of a paranoid model's row. */
  isSoftRemoval(sent: Values): boolean {
    return this.#destroyCount > 0 && (sent[this.model.timestampName('deletedAt')] ?? null) !== null;
  }

  /** Stands around each `save` and `destroy` of the instance while its layers run, a hook's too. */
  around(verb: Verb, call: () => Promise<unknown>): Promise<unknown> {
    if (verb === 'save') return call();
    this.#destroyCount++;
    return promiseOf(call).finally(() => this.#destroyCount--);
  }

  /** The write that the innermost layer asks for. Its statement is reported as it is sent, and a save with none here. */
  async perform(verb: Verb, open: OpenEntity, options: Options, call: () => Promise<unknown>): Promise<unknown> {
    const { entity, model } = this;
    this.hasStatement = false;
    const result = await promiseOf(() => this.around(verb, call)).finally(() =>
      this.#row.keep(model.timestampName('updatedAt')),
    );
    if (this.hasStatement || verb === 'destroy' || entity.isNewRecord) return result;
    await this.#driver.inTurnOf(options, async () => {
      if (open.hasListeners) await this.learn(Object.keys(entity.dataValues), options);
      this.#driver.unlessRolledBack(() => open.report('update'));
    });
    return result;
  }
}
