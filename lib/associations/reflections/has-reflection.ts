import { camelize } from 'inflection';
import type { Reference } from '../../records/association-contract';
import type { Attribute } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { equals } from '../../records/queries/conditions';
import type { RecordState } from '../../records/record-state';
import { MembersAssociation } from '../has/members-association';
import { ForeignKey } from '../links/foreign-key';
import { ForeignKeyLinks } from '../links/foreign-key-links';
import type { Hop } from './association-query';
import { BaseReflection, type Declared, singularName } from './base-reflection';
import type { BelongsToReflection } from './belongs-to-reflection';

/** A `hasOne` or `hasMany` whose target holds the key. */
export class HasReflection extends BaseReflection {
  override readonly foreignKey: string;
  override readonly foreignType: string | undefined;
  override readonly primaryKey: string;
  readonly ownerKey: Attribute;
  readonly key: ForeignKey;
  readonly references: readonly Reference[];
  protected readonly inferredInverseKinds = ['belongsTo'] as const;
  readonly #links = new ForeignKeyLinks(this);

  constructor(declared: Declared, target: ModelInfo) {
    super(declared, [target]);
    const { owner, options } = declared;
    const polymorphic = options.as === undefined ? undefined : this.#polymorphicKey(options.as);
    this.foreignKey = options.foreignKey ?? polymorphic?.attribute.name ?? `${camelize(singularName(owner), true)}Id`;
    this.foreignType = polymorphic?.type!.attribute.name;
    this.ownerKey = this.keyOf(owner, options.primaryKey ?? polymorphic?.primaryKey.name);
    this.primaryKey = this.ownerKey.name;
    this.key = new ForeignKey(
      this.checks.attributeOn(target, this.foreignKey, 'foreignKey'),
      this.ownerKey,
      polymorphic?.type,
    );
    const parent = polymorphic ? undefined : { table: owner.table, attribute: this.ownerKey };
    this.references = [
      { table: target.table, attribute: this.key.attribute, typeAttribute: polymorphic?.type!.attribute, parent },
    ];
  }

  createAssociation(owner: RecordState): MembersAssociation {
    return new MembersAssociation(this, owner, this.#links);
  }

  override noteFound(owner: RecordState, children: readonly RecordState[]): void {
    for (const child of children) this.key.noteEqual(child, owner);
  }

  isMirroredBy(other: BelongsToReflection): boolean {
    const theirs = other.keyFor(this.ownerModel);
    if (!theirs || !(other.ownerModel.is(this.targetModel) || this.targetModel.is(other.ownerModel))) return false;
    return (
      theirs.attribute.name === this.foreignKey &&
      theirs.primaryKey.name === this.primaryKey &&
      theirs.type?.name === this.key.type?.name
    );
  }

  protected bareHops({ table }: ModelInfo): Hop[] {
    const { attribute, type } = this.key;
    return [
      { table, from: this.ownerKey, attribute, conditions: type ? [equals(type.attribute, type.name)] : [], order: [] },
    ];
  }

  protected mirrors(other: BaseReflection): boolean {
    return other.kind === 'belongsTo' && this.isMirroredBy(other as BelongsToReflection);
  }

  // The stored name comes from the child's map and never from a class name, which a minifier would change.
  #polymorphicKey(name: string): ForeignKey {
    const parent = this.checks.associationOn(this.targetModel, name, 'as');
    const key = parent.targets && (parent as BelongsToReflection).keyFor(this.ownerModel);
    if (key) return key;
    throw this.checks.error(
      `has { as: '${name}' }, so ${parent.label} must be polymorphic and list ${this.ownerModel.name}: belongsTo({ ${this.ownerModel.name}, ... }).`,
    );
  }
}
