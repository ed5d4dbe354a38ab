import { unknownAttribute } from '../../errors/checks';
import { Attribute } from '../columns/attribute';
import { asWholeKey, type ColumnSettings } from '../columns/column';
import { PrimaryKey } from './primary-key';

/** A model's table, or a join table. */
export class Table {
  readonly attributes: readonly Attribute[];
  readonly names: readonly string[];
  /** The name by which a query speaks of it: without its schema. */
  readonly alias: string;
  readonly key: PrimaryKey;
  readonly generated: readonly Attribute[];
  /** Those whose column keeps less than they can be given. */
  readonly rounded: readonly Attribute[];
  /** A row of which no column is known yet. Copying it is quicker than filling a new array. */
  readonly blankRow: readonly unknown[];
  /** Itself, as the list that a statement on this table alone needs. */
  readonly alone: readonly Table[] = [this];
  /** Numbers the associations that lead here, to tell their plans apart. */
  routeCount = 0;
  readonly #byName: ReadonlyMap<unknown, Attribute>;

  constructor(
    readonly name: string,
    /** What errors call it: the model's name, where there is a model. */
    readonly label: string,
    columns: readonly (readonly [string, ColumnSettings])[],
  ) {
    const hasOneKey = columns.filter(([, { isKey }]) => isKey).length === 1;
    this.attributes = columns.map(([attribute, settings], index) => {
      return new Attribute(attribute, index, settings.isKey && hasOneKey ? asWholeKey(settings) : settings, label);
    });
    this.names = this.attributes.map(({ name }) => name);
    this.blankRow = this.attributes.map(() => undefined);
    this.alias = name.slice(name.lastIndexOf('.') + 1);
    this.generated = this.attributes.filter(({ settings }) => settings.isGenerated);
    this.rounded = this.attributes.filter(({ type }) => type.rounds);
    this.key = new PrimaryKey(this);
    this.#byName = new Map(this.attributes.map((attribute) => [attribute.name, attribute]));
  }

  find(name: unknown): Attribute | undefined {
    return this.#byName.get(name);
  }

  attribute(name: unknown, advice?: string): Attribute {
    const attribute = this.#byName.get(name);
    if (attribute) return attribute;
    throw unknownAttribute(this.label, name, this.names, advice);
  }
}
