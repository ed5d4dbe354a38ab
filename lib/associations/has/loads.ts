import { MOST_FILTERS } from '../cached-record';

interface Load {
  readonly filterKey: string;
  /** The owner's key at the time, where that can change in memory. */
  readonly ownerKey: string | undefined;
}

/** The filters under which an association has been read whole. It is immutable, so that a rollback can put it back. */
export class Loads {
  static readonly none = new Loads([]);
  /** Nearly every association is loaded with no filter, so they all share this one object. */
  static readonly #plain = new Loads([{ filterKey: '', ownerKey: undefined }]);

  private constructor(private readonly loads: readonly Load[]) {}

  has(filterKey: string, ownerKey: string | undefined): boolean {
    return this.loads.some((load) => load.filterKey === filterKey && load.ownerKey === ownerKey);
  }

  with(filterKey: string, ownerKey: string | undefined): Loads {
    const others = this.loads.filter((load) => load.filterKey !== filterKey && load.ownerKey === ownerKey);
    if (others.length === 0 && filterKey === '' && ownerKey === undefined) return Loads.#plain;
    return new Loads([...others.slice(1 - MOST_FILTERS), { filterKey, ownerKey }]);
  }

  /** A link that was written under one filter may or may not show under the others. */
  only(filterKey: string): Loads {
    const isOwn = (load: Load) => load.filterKey === filterKey;
    return this.loads.every(isOwn) ? this : new Loads(this.loads.filter(isOwn));
  }
}
