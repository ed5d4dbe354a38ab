import type { Issue } from '../errors/issue';
import type { Backlog } from '../writes/backlog';
import type { Effect } from '../writes/effect';
import { reportWrite } from '../writes/listeners';
import type { Changes, Persistent, RecordWrite } from '../writes/types';
import type { Writer } from '../writes/writer';
import { EntityTools } from './entity-tools';
import type { Report, Subject, Values, Verb } from './orm-driver';
import type { OrmSession } from './orm-session';
import type { OrmDatabase } from './types';

type Write = (report: Report) => Promise<void>;

const NO_ISSUES: readonly Issue[] = Object.freeze([]);

/** The members of `Persistent` for one entity, for the length of one of the ORM's writes. */
export class EntityState implements Writer, Persistent {
  attachmentCount = 0;
  backlog: Backlog<Effect> | undefined;
  errors = NO_ISSUES;
  isDestroyed = false;
  stored: Values | undefined;
  /** The write that the ORM has asked for, until the innermost layer makes it. */
  #pending: { readonly verb: Verb; readonly write: Write } | undefined;

  constructor(
    readonly session: OrmSession,
    readonly subject: Subject,
    verb: Verb,
    write: Write,
  ) {
    this.stored = subject.stored;
    this.#pending = { verb, write };
  }

  get members(): Persistent {
    return this;
  }

  get database(): OrmDatabase {
    return this.session.database;
  }

  get comparesWithRow(): boolean {
    return this.subject.comparesWithRow === true;
  }

  get isNew(): boolean {
    return this.stored === undefined;
  }

  get changes(): Changes {
    return this.#changesOf(this.subject.changedNames());
  }

  async save(): Promise<boolean> {
    this.errors = NO_ISSUES;
    await this.#write('save');
    return true;
  }

  destroy(): Promise<void> {
    return this.#write('destroy');
  }

  async validate(): Promise<boolean> {
    this.errors = (await this.subject.validate?.()) ?? NO_ISSUES;
    return this.errors.length === 0;
  }

  toolsFor(record: object): object {
    return new EntityTools(record, this);
  }

  onUndo(callback: () => void): void {
    this.session.current?.journal.add({ kind: 'undo', callback, depth: 0 });
  }

  /** A save that a layer makes later, as from an effect, is a write of its own. */
  end(): void {
    this.#pending = undefined;
  }

  async #write(verb: Verb): Promise<void> {
    const pending = this.#pending?.verb === verb ? this.#pending : undefined;
    if (pending) this.#pending = undefined;
    const report: Report = (kind, names) => this.#report(kind, names);
    await (pending ? pending.write(report) : this.subject.writeAlone(verb, report));
  }

  #report(kind: RecordWrite['kind'], names: readonly string[]): void {
    const { stored, isDestroyed, subject } = this;
    const values = { ...stored };
    let changes: Changes;
    if (kind === 'destroy') {
      changes = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [value, undefined] as const]));
    } else {
      changes = this.#changesOf(names);
      for (const name of kind === 'create' ? subject.model.attributeNames : names) values[name] = subject.valueOf(name);
    }
    const write = { kind, changes, values, isRolledBack: false };
    [this.stored, this.isDestroyed] = [{ ...values }, kind === 'destroy'];
    this.onUndo(() => {
      write.isRolledBack = true;
      [this.stored, this.isDestroyed] = [stored, isDestroyed];
    });
    reportWrite(this, write);
  }

  #changesOf(names: readonly string[]): Changes {
    const changes: Record<string, readonly [unknown, unknown]> = {};
    for (const name of names) {
      const value = this.subject.valueOf(name);
      if (!this.isNew || (value !== null && value !== undefined)) changes[name] = [this.stored?.[name], value];
    }
    return changes;
  }
}
