import type { Transaction } from '../../database/transaction';
import { tick } from '../../writes/effects/effect';
import type { Changes, RecordWrite } from '../../writes/types';
import type { Attribute } from '../columns/attribute';
import type { ModelInfo } from '../model/model-info';

/** A row as the database holds it, in the order of the model's attributes. `undefined` marks a column not read. */
export type Row = readonly unknown[];

export class RowWrite implements Required<RecordWrite> {
  isRolledBack = false;
  readonly tick = tick();
  /** An earlier write that an effect yet to run may ask about. */
  readonly previous: RowWrite | undefined;
  #changes: Changes | undefined;
  #values: Record<string, unknown> | undefined;

  constructor(
    private readonly of: ModelInfo,
    private readonly before: Row | undefined,
    private readonly after: Row | undefined,
    /** The outermost transaction that it is part of. */
    readonly root: Transaction | undefined,
    last: RowWrite | undefined,
  ) {
    while (last && (last.root?.isSettled ?? true)) last = last.previous;
    this.previous = last;
  }

  get model(): string {
    return this.of.name;
  }

  get key(): Record<string, unknown> {
    const row = (this.after ?? this.before)!;
    return Object.fromEntries(this.of.key.attributes.map((part) => [part.name, decodeIfRead(part, row[part.index])]));
  }

  get kind(): RecordWrite['kind'] {
    return this.after === undefined ? 'destroy' : this.before === undefined ? 'create' : 'update';
  }

  get values(): Record<string, unknown> {
    if (this.#values) return this.#values;
    const row = (this.after ?? this.before)!;
    const values: Record<string, unknown> = {};
    for (const attribute of this.of.table.attributes) {
      if (row[attribute.index] !== undefined) values[attribute.name] = attribute.decode(row[attribute.index]);
    }
    return (this.#values = values);
  }

  get changes(): Changes {
    if (this.#changes) return this.#changes;
    const changes: Record<string, readonly [unknown, unknown]> = {};
    for (const attribute of this.of.table.attributes) {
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
