import { derivedMethods } from '../../decoration/derived-methods';
import { AROUND_LAYER_CALL, type AroundLayerCall, SHOWN_BY_JEST } from '../../decoration/protocol';
import type { Issue } from '../../errors/issue';
import { noteLayerCall } from '../../writes/calls/layer-calls';
import type { Changes, SaveOptions } from '../../writes/types';
import { WRITER, type Writer } from '../../writes/writer';
import type { AssociationRule } from '../association-types';
import type { Database } from '../database';
import { type RecordState, STATE } from '../record-state';
import { destroyRecord, reloadRecord, saveRecord, validateRecord } from '../saving/persistence';
import { saveOrThrow } from '../saving/save-or-throw';
import type { AnyRecord } from '../types';
import { assignAttributes } from './assignment';
import { takeIncomingState } from './instantiate';

const NO_RULES: readonly AssociationRule[] = Object.freeze([]);

export class BaseRecord implements AnyRecord {
  readonly #state: RecordState;

  constructor() {
    this.#state = takeIncomingState(new.target);
  }

  /** The copy that Jest makes for a diff inherits the getters, but has no state. */
  get [STATE](): RecordState | undefined {
    return #state in this ? this.#state : undefined;
  }

  get [WRITER](): Writer {
    return this.#state;
  }

  get [AROUND_LAYER_CALL](): AroundLayerCall {
    return noteLayerCall;
  }

  get [SHOWN_BY_JEST](): string[] {
    return [...Object.keys(this), 'errors', 'isNew', 'isDestroyed', 'changes', 'savedChanges'];
  }

  get errors(): readonly Issue[] {
    return this.#state.errors;
  }

  set errors(issues: readonly Issue[]) {
    this.#state.errors = issues;
  }

  get isNew(): boolean {
    return this.#state.isNew;
  }

  get isDestroyed(): boolean {
    return this.#state.isDestroyed;
  }

  get changes(): Changes {
    return this.#state.changes;
  }

  get savedChanges(): Changes {
    return this.#state.savedChanges;
  }

  get database(): Database {
    return this[STATE]?.session.database as Database;
  }

  get associationRules(): readonly AssociationRule[] {
    return NO_RULES;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return saveRecord(this.#state, options, this.validate !== BaseRecord.prototype.validate);
  }

  destroy(): Promise<void> {
    return destroyRecord(this.#state);
  }

  async validate(): Promise<boolean> {
    return validateRecord(this.#state);
  }

  async reload(): Promise<this> {
    await reloadRecord(this.#state);
    return this;
  }

  async saveOrThrow(options?: SaveOptions): Promise<this> {
    await saveOrThrow(this, options);
    return this;
  }

  async update(attributes: object, options?: SaveOptions): Promise<boolean> {
    assignAttributes(this, attributes);
    return this.save(options);
  }
}

derivedMethods(BaseRecord, 'saveOrThrow', 'update');
