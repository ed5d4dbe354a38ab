import type { DialectName } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import { BoundedCache } from '../../support/bounded-cache';
import { describeValue, didYouMean, listNames } from '../../support/wording';
import { Attribute, keyText } from '../columns/attribute';
import type { ColumnSettings } from '../columns/column';

const PLANS_PER_TABLE = 200;

/** A model's table, or a join table. */
export class Table {
  readonly attributes: readonly Attribute[];
  /** The name by which a query speaks of it: without its schema. */
  readonly alias: string;
  readonly hasBigints: boolean;
  /** Compiled SQL, by the shape of the statement. */
  readonly plans: Record<DialectName, BoundedCache<unknown>> = {
    sqlite: new BoundedCache(PLANS_PER_TABLE),
    postgres: new BoundedCache(PLANS_PER_TABLE),
  };
  /** Numbers the associations that lead here, to tell their plans apart. */
  routeCount = 0;
  readonly #byName: ReadonlyMap<unknown, Attribute>;

  constructor(
    readonly name: string,
    /** What errors call it: the model's name, where there is a model. */
    readonly label: string,
    columns: readonly (readonly [string, ColumnSettings])[],
  ) {
    this.attributes = columns.map(([attribute, settings], index) => new Attribute(attribute, index, settings, label));
    this.alias = name.slice(name.lastIndexOf('.') + 1);
    this.hasBigints = this.attributes.some(({ type }) => type.name === 'bigint');
    this.#byName = new Map(this.attributes.map((attribute) => [attribute.name, attribute]));
  }

  get names(): string[] {
    return this.attributes.map(({ name }) => name);
  }

  find(name: unknown): Attribute | undefined {
    return this.#byName.get(name);
  }

  attribute(name: unknown, advice?: string): Attribute {
    const attribute = this.#byName.get(name);
    if (attribute) return attribute;
    throw new BedeckError(
      'UNKNOWN_ATTRIBUTE',
      `${this.label} has no attribute ${describeValue(name)}. It has: ${listNames(this.names)}.` +
        (advice ?? didYouMean(String(name), this.names)),
    );
  }
}

export function rowIdOf({ name }: Table, key: unknown): string {
  return `${name} ${keyText(key)}`;
}
