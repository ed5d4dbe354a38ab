import { andThen } from '../../support/maybe-promise';
import { keyText } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { DatabaseSession } from '../database';
import type { Row } from '../saving/row-write';
import { firstStep, type QuerySpec, tablesOf } from './query-spec';
import { noteSpellings, selectedBy } from './read-rows';
import { ownerPosition, perOwnerPlan } from './select-sql';

/** Reads the rows of all of `spec.owners` in one statement, and gives them by owner. */
export async function readPerOwner(session: DatabaseSession, spec: QuerySpec): Promise<Map<SqlValue, Row[]>> {
  const { schema } = session;
  const { table, attribute } = firstStep(spec);
  const owners = spec.owners as readonly SqlValue[];
  const attributes = selectedBy(spec);
  return schema.withChannel(tablesOf(spec), (channel) => {
    const { mayFold, toKey } = schema.of(table).comparing(attribute);
    const keyAt = ownerPosition(schema, spec, attributes);
    const textOf = (operand: SqlValue) => keyText(toKey ? toKey(operand) : operand);
    // Where only the database can match keys, each row comes with the place of its owner in the list.
    const groupOf = (stored: unknown) =>
      mayFold ? String(stored) : textOf(attribute.operand(attribute.decode(stored)));
    const plan = perOwnerPlan(schema, spec, attributes);

    return andThen(channel.run(plan, plan.bind(spec)), ({ rows }) => {
      noteSpellings(schema.of(spec.model.table), attributes, rows as Row[]);
      const groups = new Map<string | undefined, Row[]>();
      let group: Row[] = [];
      for (const row of rows as Row[]) {
        // An owner's rows mostly come together, so its key is worked out once.
        if (row[keyAt] !== group[0]?.[keyAt]) {
          const key = groupOf(row[keyAt]);
          groups.set(key, (group = groups.get(key) ?? []));
        }
        group.push(row);
      }
      const firstPlace = schema.dialect === 'sqlite' ? 0 : 1;
      return new Map(
        owners.map((owner, index) => [owner, groups.get(mayFold ? String(index + firstPlace) : textOf(owner)) ?? []]),
      );
    });
  });
}
