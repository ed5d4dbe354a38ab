import { derivedMethods } from '../../decoration/derived-methods';
import { BedeckError } from '../../errors/bedeck-error';
import type { Reflection } from '../association-types';
import { MODEL } from '../identifiers';
import { findState, stateOf } from '../record-state';
import type { AnyRecord, Columns, DefinedModel, ModelDefinition } from '../types';
import { BaseRecord } from './base-record';
import { checkDefinition } from './check-definition';
import { ModelInfo } from './model-info';

/**
 * Gives the base class of a model. Its records hold attributes and write their own row, and run no hooks.
 *
 * @example
 * class Album extends model({
 *   table: 'albums',
 *   columns: { id: column.id(), title: column.text() },
 *   associations: { photos: () => hasMany(Photo) },
 * }) {}
 */
export function model<
  Declared extends Columns,
  // A signature here would make the compiler look inside the thunks, and so around the cycle of models.
  // eslint-disable-next-line @typescript-eslint/no-unsafe-function-type
  Associations extends Record<string, Function> = Record<never, never>,
  Scopes = Record<never, never>,
>(definition: ModelDefinition<Declared, Associations, Scopes>): DefinedModel<Declared, Associations, Scopes>;
export function model(given: unknown): unknown {
  const definition = checkDefinition(given);
  const infos = new WeakMap<object, ModelInfo>();

  class Model extends BaseRecord {
    static get table(): string {
      return definition.table;
    }

    static get [MODEL](): ModelInfo {
      let info = infos.get(this);
      if (info === undefined) infos.set(this, (info = new ModelInfo(this, definition)));
      return info;
    }

    static get reflections(): Readonly<Record<string, Reflection>> {
      return Object.fromEntries(this[MODEL].reflections.map((reflection) => [reflection.name, reflection]));
    }

    static reflectOn(name: string): Reflection {
      return this[MODEL].reflectOn(name);
    }

    static hasAssociationPath(path: string): boolean {
      try {
        this[MODEL].checkPath(path);
        return true;
      } catch (error) {
        if (error instanceof BedeckError && error.code === 'UNKNOWN_ASSOCIATION') return false;
        throw error;
      }
    }
  }
  Object.defineProperty(Model, 'name', { value: definition.table });
  for (const name of definition.associations.keys()) defineAccessor(Model, name);
  return Model;
}

/** The accessor is derived, so that it learns which decorated object it was read from. */
function defineAccessor(Model: typeof BaseRecord, name: string): void {
  Object.defineProperty(Model.prototype, name, {
    configurable: true,
    get(this: AnyRecord) {
      return findState(this)?.association(name).decoratedFor(this).proxy;
    },
    set(this: AnyRecord) {
      const { model: owner } = stateOf(this);
      const command = owner.reflectOn(name).isCollection ? 'replace(records)' : 'set(record)';
      throw new BedeckError(
        'READ_ONLY',
        `${owner.name}.${name} cannot be assigned to. Write: await record.${name}.${command}`,
      );
    },
  });
  derivedMethods(Model, name as keyof BaseRecord & string);
}
