import { camelize } from 'inflection';
import { BedeckError } from '../../errors/bedeck-error';
import { checkOptions } from '../../errors/checks';
import type { Declaration, LiveReflection } from '../../records/association-contract';
import type { Reflection } from '../../records/association-types';
import { findModel, type ModelInfo } from '../../records/model/model-info';
import { isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { AnyOptions } from '../types';
import { BelongsToReflection } from './belongs-to-reflection';
import { HasReflection } from './has-reflection';
import { JoinTableReflection } from './join-table-reflection';
import { ThroughReflection } from './through-reflection';

type Kind = Reflection['kind'];

const READING = ['where', 'order', 'select', 'preload', 'readonly', 'query', 'extend', 'inverseOf'];
const KEYS = ['foreignKey', 'primaryKey'];
const THROUGH = ['through', 'source', 'sourceType'];
const WINDOW = ['limit', 'offset', 'distinct'];
const OPTIONS: Record<Kind, string[]> = {
  belongsTo: [...KEYS, 'foreignType', ...READING],
  hasOne: [...KEYS, 'as', ...THROUGH, 'offset', ...READING],
  hasMany: [...KEYS, 'as', ...THROUGH, ...WINDOW, 'counter', ...READING],
  hasAndBelongsToMany: ['joinTable', ...KEYS, 'associationForeignKey', ...WINDOW, ...READING],
};
const NAMES = [...KEYS, ...THROUGH, 'foreignType', 'as', 'counter', 'inverseOf', 'joinTable', 'associationForeignKey'];
const OPTION_TYPES = new Map<string, string>([
  ...NAMES.map((name) => [name, 'string'] as const),
  ['distinct', 'boolean'],
  ['readonly', 'boolean'],
  ['query', 'function'],
]);

/** What to write in place of the Rails options that do not exist here. */
const RAILS_OPTIONS = new Map([
  ['dependent', 'Use the DestroysDependents decorator.'],
  ['autosave', 'Use the AutosavesChildren decorator.'],
  ['validate', 'Use the AutosavesChildren decorator, which validates what it saves.'],
  ['counterCache', "Use the CountsInParent decorator, and { counter } on the parent's hasMany."],
  ['className', 'Pass the model itself as the first argument.'],
  ['polymorphic', 'Pass a map of models, as in belongsTo({ Author, Post }).'],
  ['conditions', 'Use "where".'],
  ['include', 'Use "preload".'],
  ['uniq', 'Use "distinct".'],
  ...['group', 'having', 'finderSql', 'counterSql'].map((name) => [name, 'Use "query".'] as const),
  ...['beforeAdd', 'afterAdd', 'beforeRemove', 'afterRemove', 'insertSql', 'deleteSql'].map(
    (name) => [name, 'Override add or remove in a decorator, given to "extend" or DecoratesCollections.'] as const,
  ),
]);

/** Checks one declaration, and makes its reflection. */
export class Builder implements Declaration {
  constructor(
    readonly kind: Kind,
    readonly target: unknown,
    readonly options: unknown,
  ) {}

  reflect(owner: ModelInfo, name: string): LiveReflection {
    const { kind } = this;
    const label = `${owner.name}.${name}`;
    const declared = { owner, name, kind, options: this.#checkedOptions(label) };
    if (kind === 'belongsTo' && isPlainObject(this.target) && Object.keys(this.target).length > 0) {
      const targets = Object.entries(this.target).map(
        ([stored, Class]) => [stored, this.#model(label, Class)] as const,
      );
      return new BelongsToReflection(declared, new Map(targets));
    }
    const target = this.#model(label, this.target);
    if (kind === 'belongsTo') return new BelongsToReflection(declared, target);
    if (kind === 'hasAndBelongsToMany') return new JoinTableReflection(declared, target);
    return declared.options.through === undefined
      ? new HasReflection(declared, target)
      : new ThroughReflection(declared, target);
  }

  #model(label: string, Class: unknown): ModelInfo {
    return (
      findModel(Class) ??
      refuse(
        `${label} must give ${this.kind} a class that extends model({ ... }). Got ${describeValue(Class)}. Check the import.`,
      )
    );
  }

  #checkedOptions(label: string): AnyOptions {
    const given = isPlainObject(this.options)
      ? Object.entries(this.options).filter(([, value]) => value !== undefined)
      : [];
    for (const [name] of given) {
      const advice = RAILS_OPTIONS.get(name) ?? RAILS_OPTIONS.get(camelize(name, true));
      if (advice) refuse(`${label} has no option "${name}". ${advice}`);
    }
    checkOptions(label, this.options, OPTIONS[this.kind], 'INVALID_ASSOCIATION');
    for (const [name, value] of given) {
      const type = OPTION_TYPES.get(name);
      if (type && typeof value !== type) refuse(`${label} needs a ${type} for "${name}". Got ${describeValue(value)}.`);
    }
    const options = this.options as AnyOptions;
    const isThrough = options.through !== undefined;
    const [stray] = given.find(([name]) => (isThrough ? [...KEYS, 'as'] : THROUGH).includes(name)) ?? [];
    if (stray && isThrough)
      refuse(`${label} takes its keys from the associations that it goes through. Move "${stray}" to one of those.`);
    if (stray) refuse(`${label} has "${stray}" but no "through". Add the association to go through.`);
    return options;
  }
}

function refuse(message: string): never {
  throw new BedeckError('INVALID_ASSOCIATION', message);
}
