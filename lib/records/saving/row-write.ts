import type { Transaction } from '../../database/transactions/transaction';
import type { Attribute } from '../columns/attribute';
import type { Changes } from '../types';

/** A row as the database holds it, in the order of the model's attributes. `undefined` marks a column not read. */
export type Row = readonly unknown[];

/**
 * What one `save` or `destroy` of a bare record did. A save with nothing to write is an update with no changes.
 *
 * @example
 * if (write.kind === 'create' || 'email' in write.changes) await sendConfirmation();
 */
export interface RecordWrite {
  readonly kind: 'create' | 'update' | 'destroy';
  /** For a destroy, each stored value goes to `undefined`. */
  readonly changes: Changes;
  readonly isRolledBack: boolean;
}

export class RowWrite implements RecordWrite {
  isRolledBack = false;
  /** An earlier write that an effect yet to run may ask about. */
  readonly previous: RowWrite | undefined;
  #changes: Changes | undefined;

  constructor(
    private readonly attributes: readonly Attribute[],
    private readonly before: Row | undefined,
    private readonly after: Row | undefined,
    readonly tick: number,
    /** The outermost transaction that it is part of. */
    readonly root: Transaction | undefined,
    last: RowWrite | undefined,
  ) {
    while (last && (last.root?.isSettled ?? true)) last = last.previous;
    this.previous = last;
  }

  get kind(): RecordWrite['kind'] {
    return this.after === undefined ? 'destroy' : this.before === undefined ? 'create' : 'update';
  }

  get changes(): Changes {
    if (this.#changes) return this.#changes;
    const changes: Record<string, readonly [unknown, unknown]> = {};
    for (const attribute of this.attributes) {
      const before = this.before?.[attribute.index];
      const after = this.after?.[attribute.index];
      if (before === after || (this.before === undefined && after === null)) continue;
      changes[attribute.name] = [decodeIfRead(attribute, before), decodeIfRead(attribute, after)];
    }
    return (this.#changes = changes);
  }
}

export function decodeIfRead(attribute: Attribute, stored: unknown): unknown {
  return stored === undefined ? undefined : attribute.decode(stored);
}
