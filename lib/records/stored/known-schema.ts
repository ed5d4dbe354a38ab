import { sql } from 'kysely';
import { readTable } from '../../database/catalogue/catalogue';
import { CALL_FUNCTION, type Channel, type DialectName } from '../../database/drivers/driver';
import type { Session } from '../../database/session';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { Attribute } from '../columns/attribute';
import type { Sql } from '../columns/column-type';
import type { Table } from '../model/table';
import { readSample } from './read-sample';
import { StoredTable } from './stored-table';

const ROWS_SAMPLED = 50;

/** What one database has said of the models' tables. It asks about each at its first use, and again after any DDL. */
export class KnownSchema {
  readonly dialect: DialectName;
  #tables = new WeakMap<Table, StoredTable>();
  #version = 0;
  readonly #functions = new WeakMap<Attribute, Record<string, number>>();

  constructor(private readonly session: Session) {
    this.dialect = session.dialect;
  }

  /** With no facts, unless this is inside `withChannel` or the table has been used before. */
  of(table: Table): StoredTable {
    return this.#tables.get(table) ?? new StoredTable(this, table, undefined);
  }

  forget(table: Table): void {
    this.#tables.delete(table);
  }

  /** Like the session's, but it first asks about those of `tables` that it does not know. */
  withChannel<Result>(
    tables: readonly Table[],
    work: (channel: Channel) => MaybePromise<Result>,
  ): MaybePromise<Result> {
    const { session } = this;
    if (this.#version !== session.schemaVersion) [this.#tables, this.#version] = [new WeakMap(), session.schemaVersion];
    for (const table of tables) if (!this.#tables.has(table)) return this.#learnFirst(tables, work);
    return session.withChannel(work);
  }

  #learnFirst<Result>(
    tables: readonly Table[],
    work: (channel: Channel) => MaybePromise<Result>,
  ): MaybePromise<Result> {
    return this.session.withChannelAlone((channel) => {
      const known = tables.reduce<MaybePromise<void>>(
        (done, table) => andThen(done, () => this.#learn(channel, table)),
        undefined,
      );
      return andThen(known, () => work(channel));
    });
  }

  /** On SQLite: SQL that gives `apply(argument)`. SQLite never drops a function, so an attribute has one for each purpose. */
  call(attribute: Attribute, purpose: string, argument: Sql, apply: (value: unknown) => unknown): Sql {
    const functions = this.#functions.get(attribute) ?? {};
    this.#functions.set(attribute, functions);
    const id = (functions[purpose] ??= this.session.driver.addFunction!(apply));
    return sql`${sql.raw(CALL_FUNCTION)}(${sql.lit(id)}, ${argument})`;
  }

  #learn(channel: Channel, table: Table): MaybePromise<void> {
    if (this.#tables.has(table)) return;
    const tables = this.#tables;
    return andThen(readTable(channel, this.dialect, table.name), (facts) => {
      if (!facts) return;
      const stored = new StoredTable(this, table, facts);
      return andThen(this.#sample(channel, stored), () => void tables.set(table, stored));
    });
  }

  /** A glance at the first rows shows how others spell their values, before Bedeck writes any among them. */
  #sample(channel: Channel, stored: StoredTable): MaybePromise<void> {
    const attributes = stored.table.attributes.filter((each) => {
      const storage = each.type.forms && stored.columnOf(each)?.storage;
      // PostgreSQL's types leave no doubt, except about the unit of a number that stands for a time.
      return this.dialect === 'sqlite' ? storage : storage === 'number' && each.type.sqlite === 'text';
    });
    if (stored.facts!.isView || attributes.length === 0) return;
    const columns = attributes.map(({ column }) => column);
    return andThen(readSample(channel, this.dialect, stored.table.name, columns, ROWS_SAMPLED), (samples) => {
      for (const [index, attribute] of attributes.entries()) {
        const values = samples[index]!;
        const { type } = attribute;
        const readable = values.filter((value) => type.decode(value) !== undefined);
        if (stored.undeclared.includes(attribute)) for (const value of readable) attribute.noteSpelling(value);
        // Mere rubbish in a row or two must not stop the write that would mend it.
        const isOtherKind = (value: unknown) =>
          typeof value !== 'string' || type.forms!.of(value) !== undefined || type.forms!.declared;
        if (readable.length === 0 && values.length > 0 && values.every(isOtherKind))
          stored.unreadable.set(attribute, values[0]);
      }
    });
  }
}
