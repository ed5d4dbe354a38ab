import { invalidArgument } from '../../errors/checks';
import type { Issue } from '../../errors/issue';
import { RecordInvalid } from '../../errors/record-errors';
import { promiseOf } from '../../support/maybe-promise';
import type { Backlog } from '../../writes/backlog';
import { type Effect, tick } from '../../writes/effect';
import { type Listener, listenersOf } from '../../writes/listeners';
import type { Changes, Persistent, RecordWrite } from '../../writes/types';
import type { Writer } from '../../writes/writer';
import type { OpenEntity, Subject, Values, Verb } from '../orm-driver';
import type { DecoratedWrite } from '../orm-host';
import type { OrmSession } from '../orm-session';
import type { NativeOptions, OrmDatabase } from '../types';
import { EntityTools } from './entity-tools';
import { changesOf, entityWrite } from './entity-write';
import { whileOpen } from './open-entities';
import { standInFor } from './stand-in';

type Perform = (state: EntityState) => Promise<void>;

const NO_ISSUES: readonly Issue[] = Object.freeze([]);
const giveTrue = () => true;

/** The members of `Persistent` for one entity, for the length of one of the ORM's writes. */
export class EntityState implements Writer, Persistent, OpenEntity {
  attachmentCount = 0;
  backlog: Backlog<Effect> | undefined;
  errors = NO_ISSUES;
  isDestroyed = false;
  readonly nativeOptions: NativeOptions | undefined;
  readonly madeAt = tick();
  firstWriteAt = Number.MAX_SAFE_INTEGER;
  #verb: Verb | undefined;
  /** The write that the ORM has asked for, until the innermost layer makes it. */
  #perform: Perform | undefined;
  /** In a batch, the ORM writes outside the call chain of the layers, where their listeners cannot be found. */
  keptListeners: readonly Listener[] | undefined;

  constructor(
    readonly session: OrmSession,
    readonly subject: Subject,
  ) {
    this.nativeOptions = session.scope.nativeOptions;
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
    return this.subject.stored === undefined;
  }

  get changes(): Changes {
    const { subject } = this;
    return changesOf(subject.model, subject.stored, subject.pendingValues());
  }

  get hasListeners(): boolean {
    return this.attachmentCount > 0;
  }

  /** Calls the layers' `save` or `destroy`. The innermost one calls `perform`. These ORMs have no `false`, so that throws. */
  runLayers({ verb, decorators, options }: DecoratedWrite, perform: Perform): Promise<void> {
    [this.#verb, this.#perform] = [verb, perform];
    const call = (): Promise<unknown> => {
      const { attributeNames, name } = this.subject.model;
      if (attributeNames.includes(verb))
        throw invalidArgument(
          `${name} has a column named "${verb}", so decorators cannot call its ${verb}. Rename that property.`,
        );
      const record = decorators.decorate<Persistent>(standInFor(this));
      return verb === 'save' ? record.save(options) : record.destroy();
    };
    return promiseOf(call).then(
      (result) => {
        this.#perform = undefined;
        if (result === false) throw new RecordInvalid(this.subject.entity, this.errors, this.subject.model.name);
      },
      (error: unknown) => {
        this.#perform = undefined;
        throw error;
      },
    );
  }

  save(): Promise<boolean> {
    this.errors = NO_ISSUES;
    return this.#write('save').then(giveTrue);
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

  report(kind: RecordWrite['kind'], written: Values = {}): void {
    const { isDestroyed, session, subject } = this;
    const { stored } = subject;
    const write = entityWrite(subject.model, kind, stored, written);
    subject.stored = { ...write.values };
    this.isDestroyed = kind === 'destroy';
    this.firstWriteAt = Math.min(this.firstWriteAt, tick());
    session.onUndo(session.handle, () => {
      write.isRolledBack = true;
      [subject.stored, this.isDestroyed] = [stored, isDestroyed];
    });
    const listeners = listenersOf(this);
    for (const listener of listeners.length > 0 ? listeners : (this.keptListeners ?? [])) listener.hear(write);
  }

  #write(verb: Verb): Promise<void> {
    const perform = this.#verb === verb ? this.#perform : undefined;
    if (!perform) return this.#writeAlone(verb);
    this.#perform = undefined;
    return promiseOf(() => perform(this));
  }

  /** An effect may ask for it, when the layers are no longer open. */
  #writeAlone(verb: Verb): Promise<void> {
    const { session, subject } = this;
    return whileOpen(session, new Map([[subject.entity, this]]), () =>
      session.aroundWrite(session.handle, this.nativeOptions, () => subject.writeAlone(verb, this)),
    );
  }
}
