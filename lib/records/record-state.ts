import type { Transaction } from '../database/transaction';
import { invalidArgument } from '../errors/checks';
import type { Issue } from '../errors/issue';
import type { PendingWork } from '../support/pending-work';
import { isObject } from '../support/type-tests';
import { describeValue } from '../support/wording';
import type { Backlog } from '../writes/effects/backlog';
import type { Effect } from '../writes/effects/effect';
import type { Changes } from '../writes/types';
import type { Writer } from '../writes/writer';
import type { Association } from './association-contract';
import type { Attribute } from './columns/attribute';
import type { Database, DatabaseSession } from './database';
import type { ModelInfo } from './model/model-info';
import type { AwaitedParent } from './saving/awaited-parents';
import { decodeIfRead, type Row, type RowWrite } from './saving/row-write';
import type { AnyRecord } from './types';

export const STATE: unique symbol = Symbol.for('bedeck.state');
export const NO_ISSUES: readonly Issue[] = Object.freeze([]);

const NONE: readonly never[] = [];

export type BareRecord = AnyRecord & Record<string, unknown>;

/** One decorator's wrapping of a record that was reached through an association. */
export interface DecoratedForm {
  readonly decorator: object;
  readonly given: AnyRecord;
  readonly decorated: AnyRecord;
  older: DecoratedForm | undefined;
}

/** The parent that a record was reached from. All its children share one, and few ever ask for their inverse. */
export interface InverseLink {
  readonly name: string;
  readonly parent: AnyRecord;
  readonly parentState: RecordState;
  readonly parentLayers: number;
}

/** What few records need, kept apart so that the rest stay small. */
class Extras {
  /** Names the association that made the record read-only. */
  readonlyThrough: string | undefined;
  awaitedParents: readonly AwaitedParent[] = NONE;
  /** Pairs of a foreign key of its own and a parent's key which differ, but which the database has found equal. */
  equalKeys: Set<string> | undefined;
}

/** Everything about a record other than its attributes. */
export class RecordState implements Writer {
  declare record: BareRecord;
  isDestroyed = false;
  writing: PendingWork | undefined = undefined;
  attachmentCount = 0;
  backlog: Backlog<Effect> | undefined = undefined;
  errors = NO_ISSUES;
  lastWrite: RowWrite | undefined = undefined;
  /** The transaction that inserted the row, which may yet take its key back. */
  createdIn: Transaction | undefined = undefined;
  associations: Record<string, Association | undefined> | undefined = undefined;
  /** Stands in for `associations` until one of those is used. */
  reachedFrom: InverseLink | undefined = undefined;
  decoratedForms: DecoratedForm | undefined = undefined;
  extras: Extras | undefined = undefined;

  constructor(
    readonly session: DatabaseSession,
    readonly model: ModelInfo,
    /** The row as it was last read or written, which changes are measured against. A new record has none. */
    public stored: Row | undefined,
  ) {}

  get database(): Database {
    return this.session.database;
  }

  get isNew(): boolean {
    return this.stored === undefined;
  }

  get needsSave(): boolean {
    return !this.isDestroyed && (this.isNew || this.changedAttributes().length > 0 || this.awaitedParents.length > 0);
  }

  /** Leaves out the links that an assignment to their foreign key has cancelled. */
  get awaitedParents(): readonly AwaitedParent[] {
    const links = this.extras?.awaitedParents ?? NONE;
    for (const link of links) if (!stands(link, this)) return links.filter((each) => stands(each, this));
    return links;
  }

  get label(): string {
    const { name, key } = this.model;
    if (key.valueOf(this) === undefined) return `This ${name}`;
    return `${name} ${key.attributes.map((attribute) => describeValue(this.storedValue(attribute))).join('/')}`;
  }

  toolsFor(record: object): object {
    return this.session.toolsFor(record as AnyRecord, this);
  }

  more(): Extras {
    return (this.extras ??= new Extras());
  }

  storedValue(attribute: Attribute): unknown {
    return decodeIfRead(attribute, this.stored?.[attribute.index]);
  }

  changedAttributes(): Attribute[] {
    const { stored, record } = this;
    const changed: Attribute[] = [];
    for (const attribute of this.model.table.attributes) {
      const value = record[attribute.name];
      if (attribute.settings.isGenerated) continue;
      if (stored ? attribute.differs(stored[attribute.index], value) : attribute.isGiven(value))
        changed.push(attribute);
    }
    return changed;
  }

  get changes(): Changes {
    const changes: Record<string, readonly [unknown, unknown]> = {};
    for (const attribute of this.changedAttributes()) {
      const value = this.record[attribute.name];
      if (!this.isNew || value !== null) changes[attribute.name] = [this.storedValue(attribute), value];
    }
    return changes;
  }

  get savedChanges(): Changes {
    let write = this.lastWrite;
    const { effect } = this.session.context;
    if (effect && write && write.tick < effect.startedAt) {
      while (write.previous && write.tick > effect.queuedAt) write = write.previous;
    }
    while (write?.kind === 'destroy') write = write.previous;
    return write?.changes ?? {};
  }

  /** The names of the associations that may hold records. */
  get associationsInUse(): string[] {
    const { associations, reachedFrom } = this;
    if (associations) return this.model.associationNames.filter((name) => associations[name] !== undefined);
    return reachedFrom ? [reachedFrom.name] : [];
  }

  association(name: string): Association {
    const { reachedFrom } = this;
    this.reachedFrom = undefined;
    if (reachedFrom) this.association(reachedFrom.name).adopt(reachedFrom.parent);
    // Names come from the model, which refuses those of `Object.prototype`.
    return ((this.associations ??= {})[name] ??= this.model.reflectOn(name).createAssociation(this));
  }

  markDestroyed(): void {
    this.isDestroyed = true;
    this.session.onUndo(this, () => (this.isDestroyed = false));
  }

  /** Sets an attribute. A rollback puts the old value back, unless the attribute has been changed again. */
  assignUntilRollback({ name }: Attribute, value: unknown): void {
    const { record } = this;
    const before = record[name];
    record[name] = value;
    this.session.onUndo(this, () => {
      if (record[name] === value) record[name] = before;
    });
  }

  /** Takes note of a value that other SQL has written, so that it is not a change. */
  assignStored(attribute: Attribute, value: unknown): void {
    const { index } = attribute;
    const before = this.stored![index];
    this.stored = this.stored!.with(index, this.session.schema.of(this.model.table).encode(attribute, value));
    this.session.onUndo(this, () => {
      this.stored = this.stored?.with(index, before);
    });
    this.assignUntilRollback(attribute, value);
  }
}

function stands({ foreignKey, keyMeanwhile }: AwaitedParent, { record }: RecordState): boolean {
  return record[foreignKey.name] === keyMeanwhile;
}

export function findState(value: unknown): RecordState | undefined {
  return isObject(value) ? (value as { [STATE]?: RecordState })[STATE] : undefined;
}

export function stateOf(record: unknown, caller = 'This method'): RecordState {
  const state = findState(record);
  if (state) return state;
  throw invalidArgument(`${caller} works on a record from a Bedeck repository. Got ${describeValue(record)}.`);
}
