import { checkOptions } from '../errors/checks';
import type { Issue } from '../errors/issue';
import type { Attribute } from './columns/attribute';
import { Filter } from './filters/filter';
import { identityOf } from './model/primary-key';
import { equals } from './queries/conditions';
import { wholeTable, withSelect } from './queries/query-spec';
import { readRecords } from './queries/read-rows';
import { stateOf } from './record-state';
import type { AnyRecord } from './types';

/**
 * A validator that refuses a value which another row has, among the rows with the same values in `scope`. Null is never
 * taken. Two saves at once can both pass it, so give the table a unique index too.
 *
 * @example
 * model({ table: 'tags', columns, validator: unique('name', { scope: 'userId' }) });
 */
export function unique<const Name extends string, const Scope extends string = never>(
  attribute: Name,
  options?: { readonly scope?: Scope | readonly Scope[] },
): { readonly validate: (record: AnyRecord & NoInfer<Record<Name | Scope, unknown>>) => Promise<Issue[]> };
export function unique(attribute: string, options: { readonly scope?: string | readonly string[] } = {}) {
  checkOptions('unique', options, ['scope']);
  const names = [attribute, options.scope ?? []].flat();
  return {
    async validate(record: AnyRecord): Promise<Issue[]> {
      const state = stateOf(record, 'unique');
      const { model, session } = state;
      const attributes = names.map((name) => model.attribute(name));
      const values = names.map((name) => state.record[name]);
      const isChanged = state.isNew || state.changedAttributes().some((each) => attributes.includes(each));
      // A value that the column cannot hold is for another rule, or the save, to refuse.
      const isUnfit = (each: Attribute, index: number) =>
        values[index] !== null && each.type.encode(values[index]) === undefined;
      if (!isChanged || values[0] === null || attributes.some(isUnfit)) return [];

      const conditions = attributes.map((each, index) => equals(each, values[index]));
      // A unique index counts the rows that a layer hides, so this does too.
      const rows = await readRecords(
        session,
        withSelect({ ...wholeTable(model, Filter.none), conditions, limit: 2 }, []),
        false,
      );
      return rows.some((row) => identityOf(row) !== identityOf(state))
        ? [{ path: attribute, message: 'is already taken' }]
        : [];
    },
  };
}
