import { type Compilable, type Expression, sql, type SqlBool } from 'kysely';
import { keyText } from '../../records/columns/attribute';
import { allOf, comparisonSql } from '../../records/queries/comparison-sql';
import { compile, type Compiler, Slot } from '../../records/queries/plan';
import { type RecordState, stateOf } from '../../records/record-state';
import type { Row } from '../../records/saving/row-write';
import type { StoredTable } from '../../records/stored/stored-table';
import type { AnyRecord } from '../../records/types';
import type { DecoratedMembers } from '../has/decorated-members';
import type { JoinTableReflection } from '../reflections/join-table-reflection';
import { linkedKeys, RowLinks } from './row-links';

interface Keys {
  readonly owner: unknown;
  readonly targets: readonly unknown[];
}

/** Links are the rows of a join table that has no model. */
export class JoinTableLinks extends RowLinks {
  constructor(private readonly reflection: JoinTableReflection) {
    super();
  }

  async linkSaved({ owner, children }: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    await children.confirmConfined(records.map((record) => stateOf(record)));
    const { ownerLinks, targetLinks } = this.reflection;
    const { table, attribute } = targetLinks;
    const targets = this.#keysOf(records);
    // An existing join table may have no unique index to refuse a second link.
    const linked = await linkedKeys(targets, async (some) => {
      const rows = await this.#run(owner, 'linked', some, (db, matches) =>
        db.selectFrom(table.name).select(sql.id(attribute.column).as('key')).where(matches),
      );
      return rows.map(([key]) => attribute.decode(key));
    });
    for (const target of targets.filter((key) => !linked.has(keyText(key)))) {
      await this.#run(owner, 'link', [target], (db, _matches, stored) => {
        const row = {
          [this.reflection.foreignKey]:
            sql`${new Slot<Keys>((keys) => stored.encode(ownerLinks.attribute, keys.owner))}`,
          [attribute.column]: sql`${new Slot<Keys>((keys) => stored.encode(attribute, keys.targets[0]))}`,
        };
        return db
          .insertInto(table.name)
          .values(row)
          .onConflict((conflict) => conflict.doNothing());
      });
    }
  }

  async unlink({ owner, children }: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    await children.confirmConfined([]);
    await this.#run(owner, 'unlink', this.#keysOf(records), (db, matches) =>
      db.deleteFrom(this.reflection.joinTable).where(matches),
    );
  }

  #keysOf(records: readonly AnyRecord[]): unknown[] {
    return records.map((record) => stateOf(record).storedValue(this.reflection.targetLinks.parent!.attribute));
  }

  async #run(
    owner: RecordState,
    purpose: string,
    targets: readonly unknown[],
    build: (db: Compiler, matches: Expression<SqlBool>, stored: StoredTable) => Compilable,
  ): Promise<Row[]> {
    const { schema } = owner.session;
    const { ownerLinks, targetLinks, targetModel, ownerKey } = this.reflection;
    const { table, attribute } = targetLinks;
    // It refuses an owner that was read without its key.
    this.reflection.ownerValue(owner, targetModel);
    const { rows } = await schema.withChannel(table.alone, (channel) => {
      const stored = schema.of(table);
      const plan = stored.plan(purpose, () => {
        const isOwned = comparisonSql<Keys>(
          stored,
          { attribute: ownerLinks.attribute, test: 'eq', isNegated: false },
          (keys) => ownerLinks.attribute.operand(keys.owner),
        );
        const isTarget = comparisonSql<Keys>(stored, { attribute, test: 'in', isNegated: false }, (keys) =>
          keys.targets.map((key) => attribute.operand(key)),
        );
        return compile<Keys>(stored, (db) => build(db, allOf([isOwned, isTarget]), stored));
      });
      return channel.run(plan, plan.bind({ owner: owner.storedValue(ownerKey), targets }));
    });
    return rows as Row[];
  }
}
