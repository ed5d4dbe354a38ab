import type { EntityModel, Values } from '../orm-driver';
import { type Instance, libraryOf, type ModelClass, type Options } from './internals';

/** This is made anew for each write, since an association adds attributes to a model that is already in use. */
export class SequelizeModel implements EntityModel {
  readonly name: string;
  readonly attributeNames: readonly string[];
  readonly keyNames: readonly string[];

  constructor(readonly Class: ModelClass) {
    const isStored = (name: string) => (Class.rawAttributes[name]!.type as { key?: string }).key !== 'VIRTUAL';
    this.name = Class.name;
    this.attributeNames = Object.keys(Class.rawAttributes).filter(isStored);
    this.keyNames = Class.primaryKeyAttributes;
  }

  timestampName(role: 'updatedAt' | 'deletedAt'): string {
    const name = this.Class.options[role];
    return typeof name === 'string' ? name : role;
  }

  columnOf(name: string): string {
    return this.Class.rawAttributes[name]!.field ?? name;
  }

  /** A statement's values are by column. */
  attributesIn(columns: Values): Values {
    const entries = this.attributeNames.map((name) => [name, columns[this.columnOf(name)]] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  /** Whether it is `literal`, `fn` or the like, of which only the database knows the value. */
  isExpression(value: unknown): boolean {
    return value instanceof libraryOf(this.Class.sequelize!).Utils.SequelizeMethod;
  }

  /** These attributes of the instance's row, past all scopes and hooks. Gives nothing if it cannot be found. */
  async read(instance: Instance, names: readonly string[], options: Options): Promise<Values | undefined> {
    const where = pick(instance.dataValues, this.keyNames);
    const isKnown = (name: string) => where[name] !== undefined && !this.isExpression(where[name]);
    if (this.keyNames.length === 0 || !this.keyNames.every(isKnown)) return undefined;
    const unfiltered = { hooks: false, paranoid: false, rejectOnEmpty: false, raw: false, useMaster: true };
    const query = { ...connectionOptionsIn(options), ...unfiltered, where, attributes: [...names] };
    const found = await this.Class.unscoped().findOne(query as object);
    return found ? pick(found.dataValues, names) : undefined;
  }

  async anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    return (await this.Class.unscoped().count({ where: { [name]: values }, paranoid: false, transaction: null })) > 0;
  }
}

/** The options that say where a statement goes and how it is logged. A statement that Bedeck adds to a write gets them. */
export function connectionOptionsIn(options: Options): Options {
  return pick(options, ['transaction', 'searchPath', 'logging', 'benchmark']);
}

export function pick(values: Values, names: readonly string[]): Values {
  return Object.fromEntries(names.filter((name) => values[name] !== undefined).map((name) => [name, values[name]]));
}
