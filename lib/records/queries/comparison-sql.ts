import { type RawBuilder, sql, type SqlBool } from 'kysely';
import type { Attribute } from '../columns/attribute';
import type { Comparing, Sql, SqlValue } from '../columns/column-type';
import type { Table } from '../model/table';
import type { StoredTable } from '../stored/stored-table';
import type { Comparison } from './conditions';
import { castTo, isInList, listItems } from './list-sql';
import { Slot } from './plan';

const OPERATORS = { eq: '=', gt: '>', gte: '>=', lt: '<', lte: '<=' };

type Operand = Comparison['value'];
type Convert = (operand: SqlValue) => SqlValue;

export function columnOf(table: Table, { column }: Attribute): RawBuilder<unknown> {
  return sql.id(table.alias, column);
}

export function allOf(conditions: readonly unknown[]): RawBuilder<SqlBool> {
  return conditions.length === 0 ? sql`1 = 1` : sql`${sql.join(conditions, sql` and `)}`;
}

/** `read` gives the comparison's value each time that the SQL is run. */
export function comparisonSql<Source>(
  stored: StoredTable,
  { attribute, test, isNegated, isAsStored }: Omit<Comparison, 'value'>,
  read: (source: Source) => Operand,
): RawBuilder<SqlBool> {
  const column = columnOf(stored.table, attribute);
  if (test === 'null') return isNegated ? sql`${column} is not null` : sql`${column} is null`;
  if (!isAsStored) stored.assertReadable(attribute);
  const comparing = isAsStored ? { mayBeBytes: true } : stored.comparing(attribute);
  const builder = new ComparisonBuilder(stored, attribute, comparing, read);
  // A value that cannot be read is equal to none, but may well be greater, or different.
  const mayMatchAnything = isNegated || !['eq', 'in', 'inOrNull'].includes(test);
  let condition = allOf([...builder.guards(mayMatchAnything), ...builder.parts(test)]);
  if (test === 'inOrNull') condition = sql`(${condition} or ${column} is null)`;
  return isNegated ? sql`not (${condition})` : condition;
}

/** Puts the test of the key first, so that without an index it sees every row, and refuses one that it cannot read. */
class ComparisonBuilder<Source> {
  readonly #column: Sql;
  readonly #key: Sql;
  readonly #toKey: Convert;

  constructor(
    private readonly stored: StoredTable,
    private readonly attribute: Attribute,
    private readonly comparing: Comparing,
    private readonly read: (source: Source) => Operand,
  ) {
    this.#column = columnOf(stored.table, attribute);
    this.#key = comparing.keyOf?.(this.#column) ?? this.#column;
    this.#toKey = comparing.toKey ?? ((operand) => operand);
  }

  guards(mayMatchAnything: boolean): Sql[] {
    const { stored, attribute } = this;
    const { guard, sortsAsStored, spellings } = this.comparing;
    if (guard) return mayMatchAnything ? [guard(this.#column)] : [];
    const isNarrowed = typeof sortsAsStored === 'function' && (mayMatchAnything || !spellings);
    if (!isNarrowed || stored.placeInIndex(attribute) > 0) return [];
    // An index would pass by values of another kind without a word. Those are at its ends.
    return ['asc', 'desc'].map((direction) => {
      const end = sql`where ${this.#column} is not null order by ${this.#column} ${sql.raw(direction)} limit 1`;
      return sql`(select ${this.#key} from ${sql.table(stored.table.name)} ${end}) is not ''`;
    });
  }

  parts(test: Exclude<Comparison['test'], 'null'>): Sql[] {
    if (test === 'like') return [this.#like()];
    if (test === 'sortsAsStored') return [(this.comparing.sortsAsStored as (stored: Sql) => Sql)(this.#column)];
    if (test === 'in' || test === 'inOrNull') return this.#oneOf();
    const { keyOf, spellings } = this.comparing;
    if (test === 'eq' && spellings)
      return [...this.#compare(test), sql`${this.#column} in (${sql.join(spellings(this.#parameter(this.#toKey)))})`];
    return [...this.#compare(test), ...(keyOf ? this.#within(!test.startsWith('l'), !test.startsWith('g')) : [])];
  }

  #compare(test: keyof typeof OPERATORS): Sql[] {
    const { step } = this.comparing;
    const compare = (operator: string, convert: Convert) =>
      sql`${this.#key} ${sql.raw(operator)} ${this.#parameter(convert)}`;
    if (!step || test === 'gte' || test === 'lt') return [compare(OPERATORS[test], this.#toKey)];
    if (test === 'eq') return [compare('>=', this.#toKey), compare('<', step.next)];
    return [compare(test === 'gt' ? '>=' : '<', step.next)];
  }

  #oneOf(): Sql[] {
    const { step, spellings, cast, mayBeBytes } = this.comparing;
    const { dialect } = this.stored;
    const listOf = (convert: Convert) => (source: Source) => (this.read(source) as SqlValue[]).map(convert);
    const key = step?.floorOf(this.#key) ?? this.#key;
    const isListed = isInList(dialect, key, listOf(step?.toFloor ?? this.#toKey), cast, mayBeBytes);
    if (!spellings) return [isListed, ...this.#within(true, true)];
    const items = listItems(dialect, listOf(this.#toKey), cast);
    const selects = spellings(sql`value`).map((spelling) => sql`select ${spelling} from ${items}`);
    return [isListed, sql`${this.#column} in (${sql.join(selects, sql` union all `)})`];
  }

  #within(hasLowest: boolean, hasHighest: boolean): Sql[] {
    const { bounds } = this.comparing;
    if (!bounds) return [];
    const bound = (operator: '>=' | '<=', convert: Convert) => {
      const outermost = (left: SqlValue, right: SqlValue) => (left! < right! === (operator === '>=') ? left : right);
      const slot = new Slot<Source>((source) => {
        const operands = [this.read(source) as SqlValue | SqlValue[]].flat();
        return operands.length === 0 ? null : convert(operands.reduce(outermost));
      });
      return sql`${slot}${castTo(this.stored.dialect, bounds.cast)}`;
    };
    const column = this.#column;
    const lowest = hasLowest ? [sql`${column} >= ${bound('>=', bounds.lowest)}`] : [];
    if (!hasHighest) return lowest;
    const highest = bound('<=', bounds.highest);
    const between = (end: Sql) => [...lowest, sql`${column} <= ${end}`];
    if (!bounds.mayMissText) return between(highest);
    const isText = sql`${column} >= ''`;
    if (this.stored.placeInIndex(this.attribute) > 0) return [sql`(${allOf(between(highest))} or ${isText})`];
    // An `or` would keep SQLite from walking the index in order. So the bound moves past all text, if there is any.
    const hasText = sql`exists (select 1 from ${sql.table(this.stored.table.name)} where ${isText})`;
    return between(sql`iif(${hasText}, x'', ${highest})`);
  }

  #like(): Sql {
    const text = this.comparing.textOf?.(this.#column) ?? this.#key;
    const pattern = new Slot(this.read);
    return this.stored.dialect === 'sqlite' ? sql`${text} like ${pattern} escape '\\'` : sql`${text} ilike ${pattern}`;
  }

  #parameter(convert: Convert): Sql {
    const { read } = this;
    const slot = new Slot<Source>((source) => {
      const operand = read(source) as SqlValue;
      return operand === null ? null : convert(operand);
    });
    return sql`${slot}${castTo(this.stored.dialect, this.comparing.cast)}`;
  }
}
