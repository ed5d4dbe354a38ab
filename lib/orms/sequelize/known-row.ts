import { types } from 'node:util';
import { isObject } from '../../support/type-tests';
import type { Values } from '../orm-driver';
import { copyOf, isSameValue } from '../driver-tools/values';
import type { Instance } from './internals';
import type { SequelizeModel } from './sequelize-model';

const rows = new WeakMap<Instance, KnownRow>();

/**
 * What an instance's row held when Sequelize last read or wrote it. Sequelize's own `previous` loses that at a second
 * assignment, and after a save it has what is in memory, which may be an expression or a hook's later assignment.
 */
export class KnownRow {
  readonly #instance: Instance;
  #values: Values | undefined;
  /** What the instance held when each value was noted. If a reload or the like replaces that, the note is out of date. */
  #held: Values = {};

  private constructor(instance: Instance) {
    this.#instance = instance;
  }

  static of(instance: Instance): KnownRow {
    let row = rows.get(instance);
    if (!row) rows.set(instance, (row = new KnownRow(instance)));
    return row;
  }

  /** For a statement that writes these attributes, and that no layer is around. */
  static forget(instance: Instance, names: readonly string[] | undefined): void {
    const row = rows.get(instance);
    if (row) for (const name of names ?? Object.keys(row.#held)) delete row.#held[name];
  }

  /** Comes before `changed(name, isChanged)`, which Sequelize calls at each assignment, save and reload. */
  static beforeMark(instance: Instance, name: string, isChanged: boolean): void {
    const row = isChanged ? KnownRow.of(instance) : rows.get(instance);
    if (!row) return;
    const held = instance.dataValues[name];
    const wasChanged = instance.changed(name as never);
    if (!isChanged) {
      if (name in row.#held && (wasChanged || held === undefined)) row.#held[name] = held;
    } else if (!wasChanged) {
      (row.#values ??= {})[name] = row.#valueOf(name);
      row.#held[name] = held;
    } else if (isObject(held) && row.#values?.[name] === held) {
      // It was marked and not replaced, so it had been edited in place.
      delete row.#held[name];
    }
  }

  /** An attribute whose value is not known is `undefined`. A new instance has no values at all. */
  get values(): Values | undefined {
    return this.#values;
  }

  set values(values: Values | undefined) {
    for (const name of Object.keys({ ...this.#values, ...values }))
      if (values?.[name] !== this.#values?.[name]) this.#held[name] = this.#instance.dataValues[name];
    if (!values) this.#held = {};
    this.#values = values;
  }

  /** Brings `values` up to date, at the start of a write. `fields` are written even if they are not marked as changed. */
  refresh(model: SequelizeModel, fields: readonly string[] = []): void {
    const instance = this.#instance;
    if (instance.isNewRecord) return void (this.values = undefined);
    const values: Values = {};
    for (const name of model.attributeNames) {
      const [value, held] = [this.#valueOf(name), instance.dataValues[name]];
      const isChanged = instance.changed(name as never);
      const mayBeEditedInPlace = types.isDate(held)
        ? isChanged && value === held
        : (isChanged || fields.includes(name)) && isObject(value) && isSameValue(value, held);
      if (model.keyNames.includes(name)) values[name] = copyOf(held);
      else if (!mayBeEditedInPlace && !model.isExpression(value)) values[name] = copyOf(value);
    }
    [this.#values, this.#held] = [values, { ...instance.dataValues }];
  }

  /** For an attribute that Sequelize has assigned without marking it, and then has not written. */
  keep(name: string): void {
    if (name in this.#held) this.#held[name] = this.#instance.dataValues[name];
  }

  #valueOf(name: string): unknown {
    const instance = this.#instance;
    const held = instance.dataValues[name];
    const isChanged = instance.changed(name as never);
    if (name in this.#held && (isChanged || this.#held[name] === held)) return this.#values?.[name];
    // Where the two differ, either may be the row's: `increment` replaces only the one in memory, and so does a failed save.
    return !isChanged && isSameValue(instance.previous(name), held) ? held : undefined;
  }
}
