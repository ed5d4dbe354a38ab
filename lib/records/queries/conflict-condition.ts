import { readDefinition, type TableDefinition } from '../../database/catalogue/definition';
import { invalidArgument } from '../../errors/checks';
import { listNames } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { isSameIndex, termKey } from '../ddl/find-rules';
import { conditionTerm } from '../ddl/index-conditions';
import { termsIn } from '../ddl/terms';
import type { Narrowing } from '../filters/model-layers';
import type { StoredTable } from '../stored/stored-table';
import type { Condition } from './conditions';

/**
 * Finds the unique index by which an upsert tells rows apart, and gives its condition if it is partial. Each of the
 * query's `conditions` must follow from that index, or the upsert could update a row outside the query.
 */
export async function conflictCondition(
  session: DatabaseSession,
  stored: StoredTable,
  on: readonly Attribute[],
  conditions: readonly (Condition & { readonly from?: Narrowing })[],
): Promise<string | undefined> {
  const { dialect } = stored;
  const others = conditions.filter(
    (each) => !each.attribute || each.isNegated || each.test !== 'eq' || !on.includes(each.attribute),
  );
  const definition = stored.facts && !stored.isUnique(on) ? await definitionOf(session, stored) : undefined;
  if (!definition && others.length === 0) return undefined;

  const columns = on.map(({ column }) => column);
  const partials = (definition?.hasHeirs === false ? definition.indexes : []).flatMap((index) =>
    index.where !== null && isSameIndex(dialect, definition!, index, { columns, unique: true, where: index.where })
      ? index.where
      : [],
  );
  const fitting = [...new Set(partials)].filter((where) => {
    const keys = termsIn(where, dialect)?.map((term) => termKey(dialect, definition!, term)) ?? [];
    const terms = others.map((each) => each.attribute && conditionTerm(each, dialect));
    return terms.every((term) => term && keys.includes(termKey(dialect, definition!, term)));
  });
  if (fitting.length === 1) return fitting[0];

  const subject = `${listNames(on.map(({ name }) => name))} of ${stored.table.label}`;
  if (fitting.length > 1)
    throw invalidArgument(
      `upsertAll found several partial unique indexes on ${subject}: ${fitting.join('; ')}. Pick one by giving its conditions to where() first.`,
    );
  const layer = others.find(({ from }) => from)?.from!.name;
  if (layer !== undefined)
    throw invalidArgument(
      `upsertAll could update a row that ${layer} hides. Have its conditions in "on" or in a partial index, or take it off with without(${layer}).`,
    );
  throw invalidArgument(
    others.length > 0
      ? 'upsertAll would reach rows outside this query. Narrow it only by equalities on the attributes in "on", or by the conditions of their partial index.'
      : `upsertAll needs a unique index on ${subject}. Add one, or name other attributes in "on".`,
  );
}

async function definitionOf(session: DatabaseSession, stored: StoredTable): Promise<TableDefinition | undefined> {
  const cache = stored.plan('definition', (): { definition?: TableDefinition } => ({}));
  return (cache.definition ??= await session.withChannel((channel) =>
    readDefinition(channel, stored.dialect, stored.table.name),
  ));
}
