import { singularize } from 'inflection';
import { DecoratorList } from '../../decoration/decorator-list';
import { BedeckError } from '../../errors/bedeck-error';
import type { DeclaredQuery, LiveReflection, Reference, Way } from '../../records/association-contract';
import type { AssociationRule, Reflection } from '../../records/association-types';
import { type Attribute, snakeCase } from '../../records/columns/attribute';
import type { SqlValue } from '../../records/columns/column-type';
import type { DatabaseSession } from '../../records/database';
import { Filter } from '../../records/filters/filter';
import { ModelLayers } from '../../records/filters/model-layers';
import type { ModelInfo } from '../../records/model/model-info';
import { firstStep } from '../../records/queries/query-spec';
import type { RecordState } from '../../records/record-state';
import type { AnyRecord, ModelClass } from '../../records/types';
import type { BaseAssociation } from '../base-association';
import { childDecorators } from '../child-decorators';
import { preloadAssociation } from '../preload-association';
import type { AnyOptions } from '../types';
import { associationQuery, type Hop, narrowHops } from './association-query';
import { DeclarationChecks, reflectionOn } from './declaration-checks';

export interface Declared {
  readonly owner: ModelInfo;
  readonly name: string;
  readonly kind: Reflection['kind'];
  readonly options: AnyOptions;
}

export abstract class BaseReflection implements LiveReflection {
  readonly name: string;
  readonly kind: Reflection['kind'];
  readonly isCollection: boolean;
  readonly label: string;
  readonly checks: DeclarationChecks;
  readonly ownerModel: ModelInfo;
  readonly options: AnyOptions;
  readonly preloads: readonly string[];
  readonly extensions: DecoratorList;
  readonly targets: Reflection['targets'];
  readonly foreignKey: string | undefined;
  readonly foreignType: string | undefined;
  readonly primaryKey: string | undefined;
  readonly joinTable: string | undefined;
  readonly associationForeignKey: string | undefined;
  readonly through: BaseReflection | undefined;
  readonly source: BaseReflection | undefined;
  readonly ownerLinks: Reference | undefined;
  readonly #specs = new Map<ModelInfo, DeclaredQuery>();
  #inverse: BaseReflection | undefined | null = null;

  /** The owner's attribute that the route starts from. */
  abstract readonly ownerKey: Attribute;
  abstract readonly references: readonly Reference[];

  constructor(
    { owner, name, kind, options }: Declared,
    readonly targetModels: readonly ModelInfo[],
  ) {
    this.ownerModel = owner;
    this.name = name;
    this.kind = kind;
    this.options = options;
    this.label = `${owner.name}.${name}`;
    this.checks = new DeclarationChecks(this.label, kind);
    this.isCollection = kind === 'hasMany' || kind === 'hasAndBelongsToMany';
    this.preloads = [options.preload ?? []].flat();
    this.extensions = this.checks.naming(() => new DecoratorList(...[options.extend ?? []].flat()));
  }

  abstract createAssociation(owner: RecordState): BaseAssociation;

  /** The way to `target`'s rows, before this association's own options narrow it. */
  protected abstract bareHops(target: ModelInfo): Hop[];

  /** Whether `other`, an association of the target, can lead back along the same link. */
  protected abstract mirrors(other: BaseReflection): boolean;

  /** The kinds that an inverse is looked for among, when none is named. */
  protected abstract readonly inferredInverseKinds: readonly Reflection['kind'][];

  get owner(): ModelClass {
    return this.ownerModel.Class;
  }

  get target(): ModelClass | undefined {
    return this.targets ? undefined : this.targetModel.Class;
  }

  get targetModel(): ModelInfo {
    return this.targetModels[0]!;
  }

  get isReadonly(): boolean {
    return this.readonlyReason !== undefined;
  }

  get readonlyReason(): string | undefined {
    return this.options.readonly
      ? 'it is declared readonly. Remove that option, or write through another association'
      : undefined;
  }

  /** Whether options decide which linked rows count, or in what order, so that only the database can tell. */
  get isNarrowed(): boolean {
    const { where, order, limit, offset, query } = this.options;
    return (where ?? order ?? limit ?? offset ?? query) !== undefined;
  }

  /** Whether the route starts at a key that the owner holds, and can change in memory. */
  get startsAtParent(): boolean {
    return this.through?.startsAtParent ?? this.kind === 'belongsTo';
  }

  get inverse(): BaseReflection | undefined {
    if (this.#inverse === null) this.#inverse = this.targets ? undefined : this.inverseOn(this.targetModel);
    return this.#inverse;
  }

  verify(): void {
    for (const model of this.targetModels) {
      this.specFor(model);
      this.inverseOn(model);
    }
    for (const path of this.preloads) this.checks.naming(() => this.ownerModel.checkPath(`${this.name}.${path}`));
  }

  preload(owners: readonly AnyRecord[], within: readonly LiveReflection[]): Promise<void> {
    return preloadAssociation(this, owners, within);
  }

  /** Takes note that the database has given these records for this owner. */
  noteFound(_owner: RecordState, _found: readonly RecordState[]): void {}

  /** The attribute of a parent that a link copies: the one that is named, or else its key. */
  protected keyOf(
    model: ModelInfo,
    name: string | undefined,
    advice = 'Name one unique attribute with { primaryKey }.',
  ): Attribute {
    if (name !== undefined) return this.checks.attributeOn(model, name, 'primaryKey');
    return this.checks.naming(() => model.key.requireSingle(`A ${this.kind}`, advice));
  }

  hops(target: ModelInfo): Hop[] {
    return this.checks.naming(() => narrowHops(this.bareHops(target), target, this.options));
  }

  specFor(target: ModelInfo): DeclaredQuery {
    let spec = this.#specs.get(target);
    if (spec === undefined) this.#specs.set(target, (spec = this.checks.naming(() => associationQuery(this, target))));
    return spec;
  }

  /** The model of this owner's records, unless a polymorphic type names none of the targets. */
  knownModelFor(_owner: RecordState): ModelInfo | undefined {
    return this.targetModel;
  }

  filterFor(target: ModelInfo, rules: readonly AssociationRule[], session: DatabaseSession): Filter {
    if (rules.length === 0) return Filter.none;
    const layers = childDecorators(rules, this.name).map((list) => ModelLayers.of(list, target));
    return new Filter(
      layers,
      this.middleFilters(() => rules, session),
    );
  }

  /** One filter for each hop but the last. */
  middleFilters(_rules: () => readonly AssociationRule[], _session: DatabaseSession): readonly Filter[] {
    return this.joinTable === undefined ? [] : [Filter.none];
  }

  wayTo(target: ModelInfo): Way {
    return { spec: this.specFor(target), ownerKey: this.ownerKey, ownerConditions: [] };
  }

  /** The owner's key in the form that the route matches. `null` if it has none. */
  ownerValue(owner: RecordState, target: ModelInfo): SqlValue {
    const { ownerKey } = this;
    const value = this.startsAtParent ? owner.record[ownerKey.name] : owner.storedValue(ownerKey);
    if (value === undefined && !owner.isNew) {
      throw new BedeckError(
        'ASSOCIATION_NOT_LOADED',
        `${this.label} needs "${ownerKey.name}", which this record was read without. Add it to select().`,
      );
    }
    const matched = firstStep(this.specFor(target)).attribute;
    return matched.operand(matched.adopt(ownerKey, value));
  }

  inverseOn(target: ModelInfo): BaseReflection | undefined {
    const { inverseOf } = this.options;
    if (inverseOf === undefined) {
      const candidates = target.associationNames
        .filter((name) => {
          const { kind, options } = target.declaration(name) as unknown as Declared;
          return this.inferredInverseKinds.includes(kind) && options?.through === undefined;
        })
        .map((name) => reflectionOn(target, name))
        .filter((other) => other !== this && this.mirrors(other) && !other.isNarrowed && !other.isReadonly);
      const declared = candidates.filter((other) => other.options.inverseOf === this.name);
      return declared[0] ?? (candidates.length === 1 ? candidates[0] : undefined);
    }
    const inverse = this.checks.associationOn(target, inverseOf, 'inverseOf');
    if (this.mirrors(inverse)) return inverse;
    throw this.checks.error(
      `names ${inverse.label} as its inverse, but that does not lead back by the same key. Give both the same foreignKey, or remove inverseOf.`,
    );
  }
}

/** `albums` and `Album` both give `album`; `line_items` gives `line_item`. */
export function singularName({ table }: ModelInfo): string {
  return snakeCase(table.alias).replace(/[^_]+$/, (word) => singularize(word));
}
