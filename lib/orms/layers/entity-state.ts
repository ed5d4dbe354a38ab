import { layerOf } from '../../decoration/decorator-entries';
import type { DecoratorList } from '../../decoration/decorator-list';
import type { LayerClass } from '../../decoration/protocol';
import { invalidArgument } from '../../errors/checks';
import type { Issue } from '../../errors/issue';
import { RecordInvalid } from '../../errors/record-errors';
import { finishing, promiseOf } from '../../support/maybe-promise';
import { ofPrimitive } from '../../support/native-promise';
import type { Backlog } from '../../writes/effects/backlog';
import { type Effect, tick } from '../../writes/effects/effect';
import { noteLayerCall } from '../../writes/calls/layer-calls';
import { type Listener, listenersOf } from '../../writes/calls/listeners';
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

type Perform = (state: EntityState) => Promise<EntityState['success']>;

const NO_ISSUES: readonly Issue[] = Object.freeze([]);

/** The members of `Persistent` for one entity, for the length of one of the ORM's writes. */
export class EntityState implements Writer, Persistent, OpenEntity {
  attachmentCount = 0;
  backlog: Backlog<Effect> | undefined;
  errors = NO_ISSUES;
  isDestroyed = false;
  readonly nativeOptions: NativeOptions | undefined;
  firstWriteAt: number | undefined;
  #verb: Verb | undefined;
  #decorators: DecoratorList | undefined;
  readonly #isGuarded: boolean;
  /** Under a guard: how many calls have come down through the layers, and have yet to end. */
  #guardedWrites = 0;
  /** The write that the ORM has asked for, until the innermost layer makes it. */
  #perform: Perform | undefined;
  /** In a batch, the ORM writes outside the call chain of the layers, where their listeners cannot be found. */
  keptListeners: readonly Listener[] | undefined;

  constructor(
    readonly session: OrmSession,
    readonly subject: Subject,
  ) {
    this.nativeOptions = session.scope.nativeOptions;
    this.#isGuarded = session.useCase?.guard !== undefined;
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
    const pending = subject.pendingValues();
    return changesOf(subject.model, subject.stored, pending);
  }

  get hasListeners(): boolean {
    return this.attachmentCount > 0;
  }

  /** What the innermost call gives when the ORM has written. */
  get success(): true | undefined {
    return this.#verb === 'save' || undefined;
  }

  isSeenBy(Layer: LayerClass): boolean {
    if (this.#guardedWrites > 0) return [...this.#decorators!].some((entry) => layerOf(entry)?.Class === Layer);
    // Some layer has handed the entity straight to the ORM, which only those outside it can hear of.
    return listenersOf(this).some(({ from }) => from?.layer instanceof Layer);
  }

  /** Calls the layers' `save` or `destroy`, and the innermost one calls `perform`. The caller must then call `end`. */
  callLayers({ verb, decorators, options }: DecoratedWrite, perform: Perform): Promise<unknown> {
    [this.#verb, this.#decorators, this.#perform] = [verb, decorators, perform];
    return promiseOf<unknown>(() => {
      this.session.transactions.of(this.session.handle)?.savepoints?.assertAlive();
      const { attributeNames, name } = this.subject.model;
      if (attributeNames.includes(verb))
        throw invalidArgument(
          `${name} has a column named "${verb}", so decorators cannot call its ${verb}. Rename that property.`,
        );
      const record = decorators.decorate<Persistent>(standInFor(this));
      return verb === 'save' ? record.save(options) : record.destroy();
    });
  }

  /** Waits for what `callLayers` gave. These ORMs have no way to give `false`, so that throws. */
  async end(outcome: Promise<unknown>): Promise<void> {
    try {
      if ((await outcome) === false) throw new RecordInvalid(this.subject.entity, this.errors, this.subject.model.name);
    } finally {
      this.#perform = undefined;
    }
  }

  save(): Promise<boolean> {
    this.errors = NO_ISSUES;
    return this.#write('save') as Promise<boolean>;
  }

  destroy(): Promise<void> {
    return this.#write('destroy') as Promise<void>;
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
    subject.stored = write.values;
    this.isDestroyed = kind === 'destroy';
    this.firstWriteAt ??= tick();
    session.onUndo(session.handle, () => {
      write.isRolledBack = true;
      [subject.stored, this.isDestroyed] = [stored, isDestroyed];
    });
    const listeners = listenersOf(this);
    for (const listener of listeners.length > 0 ? listeners : (this.keptListeners ?? [])) listener.hear(write);
  }

  #write(verb: Verb): Promise<unknown> {
    if (!this.#isGuarded) return this.#handOver(verb);
    this.#guardedWrites++;
    // The innermost call counts as that of a further layer, so that what the ORM's hooks write is not taken for a layer's own.
    const call = () => noteLayerCall(this, this, verb, () => this.#handOver(verb), []) as Promise<unknown>;
    return finishing(call, () => this.#guardedWrites--);
  }

  #handOver(verb: Verb): Promise<unknown> {
    const perform = this.#verb === verb ? this.#perform : undefined;
    if (perform) this.#perform = undefined;
    return ofPrimitive(perform ? promiseOf(() => perform(this)) : this.#writeAlone(verb));
  }

  /** An effect may ask for it, when the layers are no longer open. */
  async #writeAlone(verb: Verb): Promise<true | undefined> {
    const { session, subject } = this;
    await whileOpen(session, new Map([[subject.entity, this]]), () =>
      session.aroundWrite(session.handle, this.nativeOptions, () => subject.writeAlone(verb, this)),
    );
    return verb === 'save' || undefined;
  }
}
