import { sql } from 'kysely';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import { type Attribute, keyText } from '../columns/attribute';
import type { Sql } from '../columns/column-type';
import { decimalOrder } from '../columns/decimal-order';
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

const NUMBER_TYPES = ['integer', 'bigint', 'real', 'decimal'];
const HALF_BITS = 2n ** 32n;

/** Figures about one attribute of a query's rows. */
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
    const { type, label } = this.#attribute;
    const { sum } = await this.#total('sum');
    if (typeof sum === 'number') return sum;
    if (type.name === 'decimal') return spellExact(sum);
    const whole = sum.units / 10n ** BigInt(sum.scale);
    if (type.name === 'bigint') return whole;
    if (Number.isSafeInteger(Number(whole))) return Number(whole);
    throw new BedeckError(
      'INVALID_VALUE',
      `The sum of ${label} is ${whole}, which a number cannot hold exactly. Declare it as column.bigint().`,
    );
  }

  async average(): Promise<number | string | null> {
    const { sum, count } = await this.#total('average');
    if (count === 0n) return null;
    if (typeof sum === 'number') return sum / Number(count);
    const text = spellExact(divideExact(sum, count));
    return this.#attribute.type.name === 'decimal' ? text : Number(text);
  }

  /** In the order of the values. Spellings of one value are counted together. */
  async counts(): Promise<Map<unknown, number>> {
    const attribute = this.#attribute;
    const groups = new Map<string | null | undefined, [unknown, number]>();
    for (const [stored, count] of await this.#readGroups()) {
      const value = attribute.decode(stored);
      const key =
        attribute.type.name === 'decimal'
          ? decimalOrder(value)
          : keyText(isObject(value) ? attribute.operand(value) : value);
      const [first = value, before = 0] = groups.get(key) ?? [];
      groups.set(key, [first, before + Number(count)]);
    }
    return new Map(groups.values());
  }

  async #total(caller: string): Promise<{ sum: Exact | number; count: bigint }> {
    const attribute = this.#attribute;
    const { name } = attribute.type;
    if (!NUMBER_TYPES.includes(name))
      throw invalidArgument(
        `${caller} is for integer, bigint, real and decimal columns, and ${attribute.label} is ${name}.`,
      );
    const isSqlite = this.session.dialect === 'sqlite';
    if (isSqlite && name === 'decimal') return this.#totalOfGroups();

    const [row] = await this.#read((rows, stored) => {
      const { keyOf, guard } = stored.comparing(attribute);
      const value = guard
        ? sql`iif(${guard(this.#column)}, ${this.#column}, null)`
        : (keyOf?.(this.#column) ?? this.#column);
      // In two halves, since SQLite's own sum stops at 64 bits.
      const halves = sql`sum(${value} % ${sql.lit(HALF_BITS)}), sum(${value} / ${sql.lit(HALF_BITS)})`;
      const sums =
        name === 'real' ? sql`sum(cast(${value} as double precision))` : isSqlite ? halves : sql`sum(${value})`;
      return sql`select count(${this.#column}), ${sums} from ${rows}`;
    });
    const [counted, low, high] = row as [string | bigint, string | bigint | number | null, bigint | number | null];
    const count = BigInt(counted);
    if (name === 'real') return { sum: Number(low ?? 0), count };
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

  #readGroups(): Promise<Row[]> {
    return this.#read((rows, stored) => {
      const { by, direction } = sortOf(stored, { attribute: this.#attribute, isDescending: false });
      return sql`select ${this.#column}, count(*) from ${rows} group by ${this.#column} order by ${by} ${direction}`;
    });
  }

  /** `rows` are the query's own, with its limit, under the name of its table. */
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
