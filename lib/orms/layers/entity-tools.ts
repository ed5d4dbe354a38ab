import { invalidArgument, unknownAttribute } from '../../errors/checks';
import type { RecordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { isObject } from '../../support/type-tests';
import { runValidator } from '../../validation/run-validator';
import type { ValidatorLike } from '../../validation/validator';
import type { EntityState } from './entity-state';

type SharedTools = Pick<
  RecordTools,
  | 'attributeNames'
  | 'keyNames'
  | 'needsSave'
  | 'comparesWithRow'
  | 'relatedAsKeys'
  | 'storedValue'
  | 'checkAttribute'
  | 'assignUntilRollback'
  | 'copyParentKeys'
  | 'issuesFrom'
  | 'anyRowHas'
  | 'holdCommit'
> & { readonly bare: object; readonly model: { readonly name: string } };

/** The part of `RecordTools` that an entity can have. Asking for any other is an error that names it. */
export class EntityTools implements SharedTools {
  readonly #record: object;
  readonly #state: EntityState;

  constructor(record: object, state: EntityState) {
    this.#record = record;
    this.#state = state;
  }

  get bare(): object {
    const { subject } = this.#state;
    subject.noteAccess?.();
    return subject.entity;
  }

  get model(): { readonly name: string } {
    const { Class, name } = this.#state.subject.model;
    return Class.name === name ? Class : { name };
  }

  get attributeNames(): readonly string[] {
    return this.#state.subject.model.attributeNames;
  }

  get keyNames(): readonly string[] {
    return this.#state.subject.model.keyNames;
  }

  get needsSave(): boolean {
    return this.#state.isNew || Object.keys(this.#state.changes).length > 0;
  }

  get comparesWithRow(): boolean {
    return this.#state.comparesWithRow;
  }

  relatedAsKeys(name: string, value: unknown): unknown {
    const { model } = this.#state.subject;
    return isObject(value) && model.relatedAsKeys ? model.relatedAsKeys(name, value) : value;
  }

  storedValue(name: string): unknown {
    return this.#state.subject.stored?.[name];
  }

  checkAttribute(name: string): void {
    const { attributeNames } = this;
    if (!attributeNames.includes(name)) throw unknownAttribute(this.model.name, name, attributeNames);
  }

  assignUntilRollback(name: string, value: unknown): void {
    const { session, subject } = this.#state;
    const { entity } = subject;
    subject.noteAssignment?.(name);
    const before: unknown = Reflect.get(entity, name);
    Reflect.set(entity, name, value);
    session.onUndo(session.handle, () => Reflect.get(entity, name) === value && Reflect.set(entity, name, before));
  }

  copyParentKeys(): void {}

  issuesFrom(validator: ValidatorLike<AnyRecord>): ReturnType<RecordTools['issuesFrom']> {
    return runValidator(validator, this.#record as AnyRecord);
  }

  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    return this.#state.subject.model.anyRowHas(name, values);
  }

  holdCommit(): () => void {
    return this.#state.session.current?.unfinishedSaves.add() ?? (() => undefined);
  }

  static {
    // Only a name that the class lacks gets as far as this.
    const get = (plain: object, name: string | symbol, tools: EntityTools): unknown => {
      if (name in plain || typeof name === 'symbol' || name === 'then') return Reflect.get(plain, name, tools);
      throw invalidArgument(
        `recordTools' ${name} works only on Bedeck's own records, and this ${tools.model.name} is another ORM's entity.`,
      );
    };
    Object.setPrototypeOf(this.prototype, new Proxy({}, { get }));
  }
}
