import { derivedMethods } from '../../decoration/derived-methods';
import type { AnyRecord } from '../../records/types';
import type { AssociationView } from '../decorated-association';
import { ProxyBase, VIEW } from './base-proxy';

export interface SingularView extends AssociationView {
  set(record: AnyRecord | null): void | Promise<void>;
  build(attributes: object): AnyRecord;
  create(attributes: object, set: (record: AnyRecord) => Promise<void>): Promise<AnyRecord>;
}

/** Implements the `Singular` type. */
export class SingularProxy extends ProxyBase<SingularView> {
  get target(): AnyRecord | null {
    this[VIEW].assertLoaded();
    return this[VIEW].inMemory()[0] ?? null;
  }

  async get(): Promise<AnyRecord | null> {
    await this[VIEW].load();
    return this[VIEW].inMemory()[0] ?? null;
  }

  async set(record: AnyRecord | null): Promise<void> {
    await this[VIEW].set(record);
  }

  build(attributes: object = {}): AnyRecord {
    return this[VIEW].build(attributes);
  }

  async create(attributes: object = {}): Promise<AnyRecord> {
    return this[VIEW].create(attributes, (record) => this.set(record));
  }

  async reload(): Promise<AnyRecord | null> {
    this[VIEW].association.reset();
    return this.get();
  }
}

derivedMethods(SingularProxy, 'create');
