import type { AnyRecord, SaveOptions } from '../records/types';
import { saveAtomically } from './save-atomically';

type Storable = Pick<AnyRecord, 'save' | 'destroy' | 'database'>;

/**
 * One transaction around the `save` and `destroy` of the layers beneath. It is rolled back if they throw, or if
 * `save` gives `false`.
 *
 * @example
 * orders.with(ReservesStock, WritesAuditRow, Transactional);
 */
export class Transactional {
  readonly #record: Storable;

  constructor(record: Storable) {
    this.#record = record;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return saveAtomically(this.#record, () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#record.database.transaction(() => this.#record.destroy());
  }
}
