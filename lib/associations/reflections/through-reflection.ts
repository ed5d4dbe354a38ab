import { pluralize, singularize } from 'inflection';
import type { AssociationRule } from '../../records/association-types';
import type { Attribute } from '../../records/columns/attribute';
import type { DatabaseSession } from '../../records/database';
import type { Filter } from '../../records/filters/filter';
import type { ModelInfo } from '../../records/model/model-info';
import { equals } from '../../records/queries/conditions';
import type { RecordState } from '../../records/record-state';
import { listNames } from '../../support/wording';
import { MembersAssociation } from '../has/members-association';
import type { ForeignKey } from '../links/foreign-key';
import { ThroughLinks } from '../links/through-links';
import type { Hop } from './association-query';
import { BaseReflection, type Declared } from './base-reflection';
import type { BelongsToReflection } from './belongs-to-reflection';

export class ThroughReflection extends BaseReflection {
  override readonly through: BaseReflection;
  override readonly source: BaseReflection;
  readonly ownerKey: Attribute;
  readonly references = [];
  /** How the middle record names the target, if the source is a `belongsTo`. */
  readonly sourceKey: ForeignKey | undefined;
  protected readonly inferredInverseKinds = [];
  readonly #links = new ThroughLinks(this);

  constructor(declared: Declared, target: ModelInfo) {
    super(declared, [target]);
    const { owner, name, options } = declared;
    this.through = this.checks.associationOn(owner, options.through!, 'through');
    if (this.through.targets)
      throw this.checks.error(
        `cannot go through ${this.through.label}, which is polymorphic. Go through an association with one model.`,
      );
    this.ownerKey = this.through.ownerKey;

    const middle = this.through.targetModel;
    const guesses = [name, singularize(name), pluralize(name)];
    const sourceName = options.source ?? guesses.find((guess) => middle.associationNames.includes(guess)) ?? name;
    this.source = this.checks.associationOn(middle, sourceName, 'source');
    if (!this.isCollection && this.through.isCollection) {
      throw this.checks.error(
        `is a hasOne, but goes through the collection ${this.through.label}. Make it a hasMany, or go through a hasOne.`,
      );
    }
    const { model, key } = this.#followSource();
    if (!target.is(model))
      throw this.checks.error(
        `is declared for ${target.name}, but ${this.source.label} leads to ${model.name}. Change the model, or "source".`,
      );
    this.sourceKey = key;
  }

  override get readonlyReason(): string | undefined {
    const { through, source } = this;
    const advice = `Write through ${through.label} instead`;
    if (through.through ?? source.through)
      return `it is a nested through association, so no single row stands for a link. ${advice}`;
    if (through.kind !== this.kind || source.kind !== 'belongsTo') {
      return `it is not a ${this.kind} followed by a belongsTo, so no single row stands for a link. ${advice}`;
    }
    return (
      super.readonlyReason ?? (through.isReadonly ? `${through.label} is read-only. Remove that option` : undefined)
    );
  }

  createAssociation(owner: RecordState): MembersAssociation {
    return new MembersAssociation(this, owner, this.#links);
  }

  override middleFilters(rules: () => readonly AssociationRule[], session: DatabaseSession): readonly Filter[] {
    const { through, source } = this;
    const middle = through.filterFor(through.targetModel, rules(), session);
    return [
      ...through.middleFilters(rules, session),
      middle,
      ...source.middleFilters(() => middle.rules(session), session),
    ];
  }

  protected bareHops(target: ModelInfo): Hop[] {
    const before = this.through.hops(this.through.targetModel);
    const type = this.sourceKey?.type;
    if (type) {
      const middle = before.pop()!;
      before.push({ ...middle, conditions: [...middle.conditions, equals(type.attribute, type.name)] });
    }
    const after = this.source.hops(target);
    // The target may be a subclass of the source's model, with attributes of its own.
    const last = after.pop()!;
    return [
      ...before,
      ...after,
      { ...last, table: target.table, attribute: target.table.attribute(last.attribute.name) },
    ];
  }

  protected mirrors(other: BaseReflection): boolean {
    return other.targetModels.some((model) => this.ownerModel.is(model));
  }

  #followSource(): { model: ModelInfo; key?: ForeignKey } {
    const { source } = this;
    const { sourceType } = this.options;
    if (!source.targets && sourceType !== undefined)
      throw this.checks.error(`has "sourceType", but ${source.label} is not polymorphic. Remove it.`);
    if (source.kind !== 'belongsTo') return { model: source.targetModel };
    const followed = (source as BelongsToReflection).keys.find(({ key }) => key.type?.name === sourceType);
    if (followed) return followed;
    throw this.checks.error(
      `follows ${source.label}, which is polymorphic. Set "sourceType" to one of: ${listNames(Object.keys(source.targets!))}.`,
    );
  }
}
