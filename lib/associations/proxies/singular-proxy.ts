import { derivedMethods } from '../../decoration/derived-methods';
import type { AnyRecord } from '../../records/types';
import type { DecoratedAssociation } from '../decorated-association';
import { BaseProxy, DECORATED, LOADED } from './base-proxy';

export interface DecoratedSingular extends DecoratedAssociation {
  set(record: AnyRecord | null): void | Promise<void>;
  build(attributes: object): AnyRecord;
  create(attributes: object, set: (record: AnyRecord) => Promise<void>): Promise<AnyRecord>;
}

/** Implements the `Singular` type. */
export class SingularProxy extends BaseProxy<DecoratedSingular> {
  get target(): AnyRecord | null {
    return this[LOADED]?.[0] ?? null;
  }

  async get(): Promise<AnyRecord | null> {
    await this[DECORATED].load();
    return this[DECORATED].shown()[0] ?? null;
  }

  async set(record: AnyRecord | null): Promise<void> {
    await this[DECORATED].set(record);
  }

  build(attributes: object = {}): AnyRecord {
    return this[DECORATED].build(attributes);
  }

  async create(attributes: object = {}): Promise<AnyRecord> {
    return this[DECORATED].create(attributes, (record) => this.set(record));
  }

  async reload(): Promise<AnyRecord | null> {
    this[DECORATED].association.reset();
    return this.get();
  }
}

derivedMethods(SingularProxy, 'create');
