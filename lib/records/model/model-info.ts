import { BedeckError } from '../../errors/bedeck-error';
import { hasMethod } from '../../support/type-tests';
import { describeValue, didYouMean, listNames } from '../../support/wording';
import type { ValidatorLike } from '../../validation/validator';
import type { Declaration, LiveReflection, Reference } from '../association-contract';
import type { Attribute } from '../columns/attribute';
import type { ColumnSettings } from '../columns/column';
import { MODEL } from '../identifiers';
import type { BareRecord, RecordState } from '../record-state';
import type { IndexDefinition, ModelClass } from '../types';
import type { PrimaryKey } from './primary-key';
import { Table } from './table';

export interface Definition {
  readonly table: string;
  readonly columns: readonly (readonly [string, ColumnSettings])[];
  readonly associations: ReadonlyMap<string, () => unknown>;
  readonly scopes: ReadonlyMap<string, (query: object, ...args: unknown[]) => unknown>;
  readonly validator: ValidatorLike | undefined;
  readonly isReadonly: boolean;
  readonly indexes: readonly IndexDefinition[];
  /** From the build that defined the model, since it shares a variable with that build's base class. */
  readonly construct: (state: RecordState) => BareRecord;
}

/** All that is known about one model class. Associations are worked out on first use, once every class exists. */
export class ModelInfo {
  readonly name: string;
  readonly table: Table;
  readonly key: PrimaryKey;
  readonly associationNames: readonly string[];
  readonly #reflections = new Map<string, LiveReflection>();
  readonly #reflecting = new Set<string>();
  readonly #verified = new Set<string>();
  #ownerLinks: readonly Reference[] | undefined;

  constructor(
    readonly Class: ModelClass,
    readonly definition: Definition,
  ) {
    this.name = Class.name || definition.table;
    this.table = new Table(definition.table, this.name, definition.columns);
    this.key = this.table.key;
    this.associationNames = [...definition.associations.keys()];
    const hidden = this.table.names.find((name) => name in (Class.prototype as object));
    if (hidden !== undefined) {
      throw new BedeckError(
        'INVALID_MODEL',
        `${this.name} has both an attribute and a method or accessor named "${hidden}". Rename one of them.`,
      );
    }
  }

  get reflections(): LiveReflection[] {
    return this.associationNames.map((name) => this.reflectOn(name));
  }

  get ownerLinks(): readonly Reference[] {
    return (this.#ownerLinks ??= this.reflections.flatMap(({ ownerLinks }) => ownerLinks ?? []));
  }

  get tablesToDestroyIn(): readonly Table[] {
    return [this.table, ...this.ownerLinks.map(({ table }) => table)];
  }

  /** An attribute that a caller wants to write or match. */
  attribute(name: string): Attribute {
    return this.table.find(name) ?? this.table.attribute(name, this.#adviceFor(name));
  }

  #adviceFor(name: string): string | undefined {
    if (!this.definition.associations.has(name)) return undefined;
    return ` "${name}" is an association: use its key, or set(), add() or build() on record.${name}.`;
  }

  assertWritable(): void {
    if (!this.definition.isReadonly) return;
    throw new BedeckError(
      'READ_ONLY',
      `${this.name} is declared readonly, so it cannot be written. Write through another model.`,
    );
  }

  /** Whether this model's records are also `other`'s. */
  is(other: ModelInfo): boolean {
    return this === other || this.Class.prototype instanceof other.Class;
  }

  declaration(name: string): Declaration {
    const thunk = this.definition.associations.get(name);
    if (thunk === undefined) {
      const names = this.associationNames;
      throw new BedeckError(
        'UNKNOWN_ASSOCIATION',
        `${this.name} has no association ${describeValue(name)}. It has: ${listNames(names)}.${didYouMean(String(name), names)}`,
      );
    }
    const declaration = thunk();
    if (hasMethod(declaration, 'reflect')) return declaration as Declaration;
    throw new BedeckError(
      'INVALID_ASSOCIATION',
      `${this.name}.${name} must return belongsTo(), hasOne(), hasMany() or hasAndBelongsToMany(). Got ${describeValue(declaration)}.`,
    );
  }

  reflectOn(name: string): LiveReflection {
    const reflection = this.unverifiedReflection(name);
    if (this.#verified.has(name)) return reflection;
    this.#verified.add(name);
    try {
      reflection.verify();
    } catch (error) {
      this.#verified.delete(name);
      throw error;
    }
    return reflection;
  }

  unverifiedReflection(name: string): LiveReflection {
    const known = this.#reflections.get(name);
    if (known) return known;
    if (this.#reflecting.has(name)) {
      throw new BedeckError(
        'INVALID_ASSOCIATION',
        `${this.name}.${name} goes through itself. Point its through or source at another association.`,
      );
    }
    this.#reflecting.add(name);
    try {
      const reflection = this.declaration(name).reflect(this, name);
      this.#reflections.set(name, reflection);
      return reflection;
    } finally {
      this.#reflecting.delete(name);
    }
  }

  /** Throws for a path that leads nowhere. Past a polymorphic parent, one of its models having the rest is enough. */
  checkPath(path: string): void {
    let models: readonly ModelInfo[] = [this];
    for (const name of path.split('.')) {
      const having = models.filter(({ definition }) => definition.associations.has(name));
      const next = (having.length > 0 ? having : models).flatMap((model) => model.reflectOn(name).targetModels);
      models = [...new Set(next)];
    }
  }
}

export function findModel(Class: unknown): ModelInfo | undefined {
  return typeof Class === 'function' ? (Class as { [MODEL]?: ModelInfo })[MODEL] : undefined;
}

export function modelOf(Class: unknown, caller: string): ModelInfo {
  const model = findModel(Class);
  if (model) return model;
  throw new BedeckError(
    'INVALID_MODEL',
    `${caller} expects a class that extends model({ ... }). Got ${describeValue(Class)}.`,
  );
}
