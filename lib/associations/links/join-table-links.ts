import { type Expression, sql, type SqlBool } from 'kysely';
import type { Reference } from '../../records/association-contract';
import { keyText } from '../../records/columns/attribute';
import type { SqlValue } from '../../records/columns/column-type';
import { comparisonSql } from '../../records/queries/comparison-sql';
import { cached, compile, type Compiler, Slot } from '../../records/queries/plan';
import { stateOf } from '../../records/record-state';
import type { Row } from '../../records/saving/row-write';
import type { AnyRecord } from '../../records/types';
import type { DecoratedMembers } from '../has/decorated-members';
import type { JoinTableReflection } from '../reflections/join-table-reflection';
import { RowLinks } from './row-links';

interface Keys {
  readonly owner: SqlValue;
  readonly targets: readonly SqlValue[];
}

/** Links are the rows of a join table that has no model. */
export class JoinTableLinks extends RowLinks {
  constructor(private readonly reflection: JoinTableReflection) {
    super();
  }

  async linkSaved(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    const { table, attribute } = this.reflection.targetLinks;
    const keys = this.#keysOf(decorated, records);
    // An existing join table may have no unique index to refuse a second link.
    const existing = await this.#run(decorated, 'linked', keys, (db, matches) =>
      db.selectFrom(table.name).select(sql.id(attribute.column).as('key')).where(matches),
    );
    const linked = new Set(existing.map(([key]) => keyText(attribute.decode(key))));
    for (const target of keys.targets) {
      if (linked.has(keyText(attribute.decode(target)))) continue;
      await this.#run(decorated, 'link', { ...keys, targets: [target] }, (db) => {
        const row = {
          [this.reflection.foreignKey]: sql`${new Slot<Keys>(({ owner }) => owner)}`,
          [attribute.column]: sql`${new Slot<Keys>(({ targets }) => targets[0])}`,
        };
        return db
          .insertInto(table.name)
          .values(row)
          .onConflict((conflict) => conflict.doNothing());
      });
    }
  }

  async unlink(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    await this.#run(decorated, 'unlink', this.#keysOf(decorated, records), (db, matches) =>
      db.deleteFrom(this.reflection.joinTable).where(matches),
    );
  }

  #keysOf({ owner }: DecoratedMembers, records: readonly AnyRecord[]): Keys {
    const { targetModel } = this.reflection;
    const { key } = targetModel;
    return {
      owner: this.reflection.ownerValue(owner, targetModel),
      targets: records.map((record) => key.encode(stateOf(record).storedValue(key))),
    };
  }

  async #run(
    { owner }: DecoratedMembers,
    purpose: string,
    keys: Keys,
    build: (db: Compiler, matches: Expression<SqlBool>) => ReturnType<Parameters<typeof compile>[2]>,
  ): Promise<Row[]> {
    const { session } = owner;
    const { dialect } = session;
    const { ownerLinks, targetLinks } = this.reflection;
    const { table } = ownerLinks;
    const plan = cached(dialect, table, purpose, () => {
      const matches = ({ attribute }: Reference, test: 'eq' | 'in', part: keyof Keys) =>
        comparisonSql<Keys>(dialect, table, { attribute, test, isNegated: false }, (source) => source[part]);
      const filter = sql<SqlBool>`${matches(ownerLinks, 'eq', 'owner')} and ${matches(targetLinks, 'in', 'targets')}`;
      return compile<Keys>(dialect, table, (db) => build(db, filter));
    });
    return (await session.run(plan, plan.bind(keys))).rows as Row[];
  }
}
