import { sql } from 'kysely';
import { readTable } from '../../database/catalogue/catalogue';
import { CALL_FUNCTION, type Channel, type DialectName } from '../../database/drivers/driver';
import type { Session } from '../../database/session';
import type { Transaction } from '../../database/transaction';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { Attribute } from '../columns/attribute';
import type { Sql } from '../columns/column-type';
import type { Table } from '../model/table';
import { readSample } from './read-sample';
import { StoredTable } from './stored-table';

const ROWS_SAMPLED = 50;

/** A table as it was last seen, and the session's `schemaVersion` at that time. */
type Sightings = WeakMap<Table, { readonly stored: StoredTable; version: number | undefined }>;

/** What one database has said of the models' tables. It asks about each at its first use, and again after any DDL. */
export class KnownSchema {
  readonly dialect: DialectName;
  /** An outdated sighting stays until it is replaced, since a statement that is under way may still need it. */
  readonly #committed: Sightings = new WeakMap();
  /** A transaction that has run DDL sees other tables than the rest do. */
  readonly #uncommitted = new WeakMap<Transaction, Sightings>();
  readonly #functions = new WeakMap<Attribute, Record<string, number>>();

  constructor(private readonly session: Session) {
    this.dialect = session.dialect;
  }

  /** With no facts, unless this is inside `withChannel` or the table has been used before. */
  of(table: Table): StoredTable {
    return (
      (this.#sightings.get(table) ?? this.#committed.get(table))?.stored ?? new StoredTable(this, table, undefined)
    );
  }

  forget(table: Table): void {
    const sighting = this.#sightings.get(table);
    if (sighting) sighting.version = undefined;
  }

  /** Like the session's, but it first asks about those of `tables` that it does not know. */
  withChannel<Result>(
    tables: readonly Table[],
    work: (channel: Channel) => MaybePromise<Result>,
  ): MaybePromise<Result> {
    const { session } = this;
    // DDL may run while this waits for its channel. A caller that has had to wait has the channel to itself.
    const start = (channel: Channel) =>
      this.#knowsAll(tables) ? work(channel) : this.#learnFirst(channel, tables, work);
    return this.#knowsAll(tables) ? session.withChannel(start) : session.withChannelAlone(start);
  }

  get #sightings(): Sightings {
    const root = this.session.current?.root;
    if (!root?.hasChangedSchema) return this.#committed;
    if (!this.#uncommitted.has(root)) this.#uncommitted.set(root, new WeakMap());
    return this.#uncommitted.get(root)!;
  }

  #knowsAll(tables: readonly Table[]): boolean {
    const sightings = this.#sightings;
    for (const table of tables) if (sightings.get(table)?.version !== this.session.schemaVersion) return false;
    return true;
  }

  #learnFirst<Result>(
    channel: Channel,
    tables: readonly Table[],
    work: (channel: Channel) => MaybePromise<Result>,
  ): MaybePromise<Result> {
    const known = tables.reduce<MaybePromise<void>>(
      (done, table) => andThen(done, () => this.#learn(channel, table)),
      undefined,
    );
    return andThen(known, () => work(channel));
  }

  /** On SQLite: SQL that gives `apply(argument)`. SQLite never drops a function, so an attribute has one for each purpose. */
  call(attribute: Attribute, purpose: string, argument: Sql, apply: (value: unknown) => unknown): Sql {
    const functions = this.#functions.get(attribute) ?? {};
    this.#functions.set(attribute, functions);
    const id = (functions[purpose] ??= this.session.driver.addFunction!(apply));
    return sql`${sql.raw(CALL_FUNCTION)}(${sql.lit(id)}, ${argument})`;
  }

  #learn(channel: Channel, table: Table): MaybePromise<void> {
    if (this.#knowsAll(table.alone)) return;
    const [sightings, version] = [this.#sightings, this.session.schemaVersion];
    return andThen(readTable(channel, this.dialect, table.name), (facts) => {
      if (!facts) return void sightings.delete(table);
      const stored = new StoredTable(this, table, facts);
      return andThen(this.#sample(channel, stored), () => void sightings.set(table, { stored, version }));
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
