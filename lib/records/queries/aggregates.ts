import { sql } from 'kysely';
import { invalidArgument } from '../../errors/checks';
import type { Attribute } from '../columns/attribute';
import type { ExactSums, Sql } from '../columns/column-type';
import type { DatabaseSession } from '../database';
import type { Row } from '../saving/row-write';
import type { StoredTable } from '../stored/stored-table';
import { columnOf } from './comparison-sql';
import { contentsOf } from './conditions';
import { addExact, divideExact, type Exact, parseExact, spellExact, ZERO } from './exact-sums';
import { sortOf } from './order-sql';
import { compile } from './plan';
import { isWindowed, leastSelected, type QuerySpec, tablesOf } from './query-spec';
import { selectRows } from './select-sql';
import { equalityText } from './stored-spellings';

const HALF_BITS = 2n ** 32n;

/** Computes sums, averages, extremes and counts of one attribute over a query's rows. */
export class Aggregates {
  readonly #attribute: Attribute;
  readonly #column: Sql;

  constructor(
    private readonly session: DatabaseSession,
    private readonly spec: QuerySpec,
    name: string,
  ) {
    const attribute = (this.#attribute = spec.model.attribute(name));
    this.#column = columnOf(spec.model.table, attribute);
    if (!attribute.type.comparing)
      throw invalidArgument(
        `${attribute.label} holds ${contentsOf(attribute)}, which cannot be added, sorted or grouped.`,
      );
  }

  async extreme(isDescending: boolean): Promise<unknown> {
    const [row] = await this.#read((rows, stored) => {
      const { by, direction } = sortOf(stored, { attribute: this.#attribute, isDescending });
      return sql`select ${this.#column} from ${rows} where ${this.#column} is not null order by ${by} ${direction} limit 1`;
    });
    return row ? this.#attribute.decode(row[0]) : null;
  }

  async sum(): Promise<number | bigint | string> {
    const sums = this.#sumsFor('sum');
    if (sums === 'floating') return (await this.#floatingTotal()).sum;
    return sums.total(spellExact((await this.#exactTotal()).sum), this.#attribute.label);
  }

  async average(): Promise<number | string | null> {
    const sums = this.#sumsFor('average');
    if (sums === 'floating') {
      const { sum, count } = await this.#floatingTotal();
      return count === 0 ? null : sum / count;
    }
    const { sum, count } = await this.#exactTotal();
    return count === 0n ? null : sums.average(spellExact(divideExact(sum, count)));
  }

  /** Counts the rows for each value, in the order of the values. All spellings of a value count together. */
  async counts(): Promise<Map<unknown, number>> {
    const attribute = this.#attribute;
    const groups = new Map<string | null | undefined, [unknown, number]>();
    for (const [stored, count] of await this.#readGroups()) {
      const value = attribute.decode(stored);
      const key = equalityText(attribute, value);
      const [first = value, before = 0] = groups.get(key) ?? [];
      groups.set(key, [first, before + Number(count)]);
    }
    return new Map(groups.values());
  }

  #sumsFor(caller: string): 'floating' | ExactSums {
    const { type, label } = this.#attribute;
    if (type.sums) return type.sums;
    throw invalidArgument(`${caller} is for integer, bigint, real and decimal columns, and ${label} is ${type.name}.`);
  }

  async #floatingTotal(): Promise<{ sum: number; count: number }> {
    const [count, sum] = await this.#countAnd((value) => sql`sum(cast(${value} as double precision))`);
    return { sum: Number(sum ?? 0), count: Number(count) };
  }

  async #exactTotal(): Promise<{ sum: Exact; count: bigint }> {
    const isSqlite = this.session.dialect === 'sqlite';
    // SQLite would add numbers that are stored as text in floating point.
    if (isSqlite && this.#attribute.type.sqlite === 'text') return this.#totalOfGroups();
    // SQLite's own sum overflows at 64 bits, so the low and high halves of the values are added separately.
    const [counted, low, high] = await this.#countAnd((value) =>
      isSqlite ? sql`sum(${value} % ${sql.lit(HALF_BITS)}), sum(${value} / ${sql.lit(HALF_BITS)})` : sql`sum(${value})`,
    );
    const count = BigInt(counted as string | bigint);
    if (low === null) return { sum: ZERO, count };
    // Some value is not stored as an integer, and must be read as a record would read it.
    if (isSqlite ? typeof high !== 'bigint' : !/^-?\d+(\.\d+)?$/.test(String(low))) return this.#totalOfGroups();
    return {
      sum: isSqlite ? { units: (high as bigint) * HALF_BITS + (low as bigint), scale: 0 } : parseExact(low as string),
      count,
    };
  }

  async #totalOfGroups(): Promise<{ sum: Exact; count: bigint }> {
    let [sum, count] = [ZERO, 0n];
    for (const [stored, counted] of await this.#readGroups()) {
      if (stored === null) continue;
      sum = addExact(sum, parseExact(String(this.#attribute.decode(stored))), BigInt(counted as bigint));
      count += BigInt(counted as bigint);
    }
    return { sum, count };
  }

  /** Reads one row: the number of values, and then what `sums` selects. */
  async #countAnd(sums: (value: Sql) => Sql): Promise<Row> {
    const column = this.#column;
    const [row] = await this.#read((rows, stored) => {
      const { keyOf, guard } = stored.comparing(this.#attribute);
      let value = guard ? sql`iif(${guard(column)}, ${column}, null)` : (keyOf?.(column) ?? column);
      // A float is read from its shortest text. A direct cast would add digits to a float4, and cut those of a float8.
      if (stored.dialect === 'postgres' && isOtherFloat(this.#attribute, stored))
        value = sql`cast(cast(${column} as text) as numeric)`;
      return sql`select count(${column}), ${sums(value)} from ${rows}`;
    });
    return row!;
  }

  #readGroups(): Promise<Row[]> {
    return this.#read((rows, stored) => {
      const { by, direction } = sortOf(stored, { attribute: this.#attribute, isDescending: false });
      return sql`select ${this.#column}, count(*) from ${rows} group by ${this.#column} order by ${by} ${direction}`;
    });
  }

  /** `build` is given the query, with its limit, as a subquery that has the table's name. */
  async #read(build: (rows: Sql, stored: StoredTable) => Sql): Promise<Row[]> {
    const { schema } = this.session;
    const spec = { ...this.spec, lock: undefined };
    const { rows } = await schema.withChannel(tablesOf(spec), (channel) => {
      const stored = schema.of(spec.model.table);
      stored.assertReadable(this.#attribute);
      const selected = [...new Set([this.#attribute, ...leastSelected(spec)])];
      const plan = compile<QuerySpec>(
        stored,
        (db) => {
          const statement = build(
            sql`${selectRows(db, schema, spec, selected, isWindowed(spec))} as ${sql.id(stored.table.alias)}`,
            stored,
          );
          return { compile: () => statement.compile(db) };
        },
        true,
      );
      return channel.run(plan, plan.bind(spec));
    });
    return rows as Row[];
  }
}

function isOtherFloat(attribute: Attribute, stored: StoredTable): boolean {
  const type = stored.columnOf(attribute)?.type;
  return (type === 'real' || type === 'double precision') && type !== attribute.type.postgres;
}
