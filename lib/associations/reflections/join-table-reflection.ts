import type { Reference } from '../../records/association-contract';
import type { Attribute } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { Table } from '../../records/model/table';
import type { RecordState } from '../../records/record-state';
import { MembersAssociation } from '../has/members-association';
import { JoinTableLinks } from '../links/join-table-links';
import type { Hop } from './association-query';
import { BaseReflection, type Declared, singularName } from './base-reflection';

export class JoinTableReflection extends BaseReflection {
  override readonly joinTable: string;
  override readonly foreignKey: string;
  override readonly associationForeignKey: string;
  override readonly primaryKey: string;
  override readonly ownerLinks: Reference;
  readonly targetLinks: Reference;
  readonly ownerKey: Attribute;
  readonly references: readonly Reference[];
  protected readonly inferredInverseKinds = ['hasAndBelongsToMany'] as const;
  readonly #links = new JoinTableLinks(this);

  constructor(declared: Declared, target: ModelInfo) {
    super(declared, [target]);
    const { owner, options } = declared;
    this.joinTable = options.joinTable ?? [owner.table.alias, target.table.alias].sort().join('_');
    this.foreignKey = options.foreignKey ?? `${singularName(owner)}_id`;
    this.associationForeignKey = options.associationForeignKey ?? `${singularName(target)}_id`;
    if (this.foreignKey === this.associationForeignKey) {
      throw this.checks.error(
        `would use the column "${this.foreignKey}" for both sides. Name the other one with "associationForeignKey".`,
      );
    }
    this.ownerKey = this.keyOf(owner, options.primaryKey);
    this.primaryKey = this.ownerKey.name;
    const targetKey = this.keyOf(target, undefined, 'Give it a column.id().');

    const table = new Table(this.joinTable, this.joinTable, [
      [this.foreignKey, { type: this.ownerKey.type, name: this.foreignKey }],
      [this.associationForeignKey, { type: targetKey.type, name: this.associationForeignKey }],
    ]);
    this.ownerLinks = {
      table,
      attribute: table.attributes[0]!,
      parent: { table: owner.table, attribute: this.ownerKey },
    };
    this.targetLinks = {
      table,
      attribute: table.attributes[1]!,
      parent: { table: target.table, attribute: targetKey },
    };
    this.references = [this.ownerLinks, this.targetLinks];
  }

  createAssociation(owner: RecordState): MembersAssociation {
    return new MembersAssociation(this, owner, this.#links);
  }

  protected bareHops({ table }: ModelInfo): Hop[] {
    return [
      {
        table: this.ownerLinks.table,
        from: this.ownerKey,
        attribute: this.ownerLinks.attribute,
        conditions: [],
        order: [],
      },
      {
        table,
        from: this.targetLinks.attribute,
        attribute: this.targetLinks.parent!.attribute,
        conditions: [],
        order: [],
      },
    ];
  }

  protected mirrors(other: BaseReflection): boolean {
    return (
      other.joinTable === this.joinTable &&
      other.foreignKey === this.associationForeignKey &&
      other.associationForeignKey === this.foreignKey
    );
  }
}
