import { BedeckError } from '../../errors/bedeck-error';
import type { Reference, Way } from '../../records/association-contract';
import type { Reflection } from '../../records/association-types';
import type { Attribute } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { isOneOf } from '../../records/queries/conditions';
import type { RecordState } from '../../records/record-state';
import { describeValue, listNames } from '../../support/wording';
import { BelongsToAssociation } from '../belongs-to/belongs-to-association';
import { ForeignKey } from '../links/foreign-key';
import type { Hop } from './association-query';
import { BaseReflection, type Declared } from './base-reflection';
import type { HasReflection } from './has-reflection';

export class BelongsToReflection extends BaseReflection {
  override readonly targets: Reflection['targets'];
  override readonly foreignKey: string;
  override readonly foreignType: string | undefined;
  override readonly primaryKey: string | undefined;
  readonly ownerKey: Attribute;
  readonly typeAttribute: Attribute | undefined;
  readonly references: readonly Reference[];
  /** One for each stored name, or a single one where it is not polymorphic. */
  readonly keys: readonly { readonly model: ModelInfo; readonly key: ForeignKey }[];
  protected readonly inferredInverseKinds = ['hasOne', 'hasMany'] as const;
  readonly #inverses = new Map<ModelInfo, BaseReflection | undefined>();

  constructor(declared: Declared, target: ModelInfo | Map<string, ModelInfo>) {
    const isPolymorphic = target instanceof Map;
    super(declared, isPolymorphic ? [...new Set(target.values())] : [target]);
    const { owner, name, options } = declared;
    if (!isPolymorphic && options.foreignType !== undefined) {
      throw this.checks.error(
        'has "foreignType" but only one model. Pass a map of models, as in belongsTo({ Author, Post }).',
      );
    }
    this.foreignKey = options.foreignKey ?? `${name}Id`;
    this.foreignType = isPolymorphic ? (options.foreignType ?? `${name}Type`) : undefined;
    this.ownerKey = this.checks.attributeOn(owner, this.foreignKey, 'foreignKey');
    const typeAttribute =
      this.foreignType === undefined ? undefined : this.checks.attributeOn(owner, this.foreignType, 'foreignType');
    this.typeAttribute = typeAttribute;

    const named = isPolymorphic ? [...target] : [['', target] as const];
    this.keys = named.map(([stored, model]) => {
      const primaryKey = this.keyOf(model, options.primaryKey);
      return {
        model,
        key: new ForeignKey(this.ownerKey, primaryKey, typeAttribute && { attribute: typeAttribute, name: stored }),
      };
    });
    this.targets = isPolymorphic ? Object.fromEntries(named.map(([stored, { Class }]) => [stored, Class])) : undefined;
    const { primaryKey } = this.keys[0]!.key;
    this.primaryKey = isPolymorphic ? options.primaryKey : primaryKey.name;
    const parent = isPolymorphic ? undefined : { table: target.table, attribute: primaryKey };
    this.references = [{ table: owner.table, attribute: this.ownerKey, typeAttribute, parent }];
  }

  createAssociation(owner: RecordState): BelongsToAssociation {
    return new BelongsToAssociation(this, owner);
  }

  /** How to name a parent of this model. Its own entry wins over that of a model that it extends. */
  keyFor(model: ModelInfo): ForeignKey | undefined {
    return (this.keys.find((entry) => entry.model === model) ?? this.keys.find((entry) => model.is(entry.model)))?.key;
  }

  override knownModelFor({ record }: RecordState): ModelInfo | undefined {
    const { typeAttribute } = this;
    if (!typeAttribute) return this.targetModel;
    return this.keys.find(({ key }) => key.type!.name === record[typeAttribute.name])?.model;
  }

  /** The model that the owner's type attribute names, if it names one. It refuses a name that it does not know. */
  modelNamedBy(owner: RecordState): ModelInfo | undefined {
    const named = this.knownModelFor(owner);
    if (named) return named;
    const { record } = owner;
    const stored = record[this.typeAttribute!.name];
    if (stored === null || (record[this.foreignKey] ?? null) === null) return undefined;
    throw new BedeckError(
      'INVALID_VALUE',
      `${this.label} found ${describeValue(stored)} in "${this.foreignType}", but knows only: ${listNames(Object.keys(this.targets!))}. ` +
        'Add that name to the map given to belongsTo, or correct the row.',
    );
  }

  override wayTo(target: ModelInfo): Way {
    const names = this.keys.flatMap(({ model, key }) => (model === target && key.type ? key.type.name : []));
    return { ...super.wayTo(target), ownerConditions: this.typeAttribute ? [isOneOf(this.typeAttribute, names)] : [] };
  }

  override noteFound(owner: RecordState, [parent]: readonly RecordState[]): void {
    if (parent) this.keyFor(parent.model)!.noteEqual(owner, parent);
  }

  override inverseOn(target: ModelInfo): BaseReflection | undefined {
    if (!this.#inverses.has(target)) this.#inverses.set(target, super.inverseOn(target));
    return this.#inverses.get(target);
  }

  protected bareHops(target: ModelInfo): Hop[] {
    return [
      {
        table: target.table,
        from: this.ownerKey,
        attribute: this.keyFor(target)!.primaryKey,
        conditions: [],
        order: [],
      },
    ];
  }

  protected mirrors(other: BaseReflection): boolean {
    return 'key' in other && (other as HasReflection).isMirroredBy(this);
  }
}
