import type { Traits } from '../decoration/traits';
import { atomically } from '../writes/atomically';
import type { Persistent, SaveOptions } from '../writes/types';

type Storable = Pick<Persistent, 'save' | 'destroy' | 'database'>;

/**
 * One transaction around the `save` and `destroy` of the layers beneath. It is rolled back if they throw, or if
 * `save` gives `false`.
 *
 * @example
 * orders.with(ReservesStock, WritesAuditRow, Transactional);
 */
export class Transactional {
  static readonly '~traits': Traits = { batchable: true };
  readonly #record: Persistent;

  constructor(record: Storable) {
    this.#record = record as Persistent;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return atomically(this.#record, () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return atomically(this.#record, () => this.#record.destroy());
  }
}
