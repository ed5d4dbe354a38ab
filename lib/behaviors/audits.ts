import type { Traits } from '../decoration/traits';
import { atomically } from '../writes/atomically';
import { CallValue } from '../writes/calls/call-context';
import type { Persistent, RecordWrite, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { checkFunction, checkOptions } from './arguments/checks';
import { describeValue, invalidArgument } from './arguments/wording';

export interface AuditEntry {
  model: string;
  key: Record<string, unknown>;
  kind: RecordWrite['kind'];
  changes: Record<string, [before: unknown, after: unknown]>;
}

/** A method's parameters are compared loosely, so a store may annotate `database` with its own ORM's type. */
export type AuditStore = { store(entry: AuditEntry, database: Persistent['database']): unknown }['store'];

/** A store may write its entry through a model that has this layer too, and an entry for that would never end. */
const isStoring = new CallValue<boolean>();

/**
 * Calls `store` in the transaction of each write that changed something, with an entry of plain JSON. The attributes in
 * `except` are left out. Bulk writes, which it would miss, are refused.
 *
 * @example
 * db.withEvery(withArguments(Audits, (entry) => entries.createOrThrow({ ...entry, actor }), { except: ['taxId'] }));
 */
export class Audits {
  static readonly '~traits': Traits = { seesEveryWrite: true };
  readonly #record: Persistent;
  readonly #store: AuditStore;
  readonly #except: readonly string[];

  constructor(record: Persistent, store: AuditStore, options: { readonly except?: readonly string[] } = {}) {
    checkFunction("Audits' store, such as (entry) => entries.createOrThrow(entry),", store);
    checkOptions('Audits', options, ['except']);
    const { except = [] } = options;
    if (!Array.isArray(except) || except.some((name) => typeof name !== 'string'))
      throw invalidArgument(`Audits' except must be an array of attribute names. Got ${describeValue(except)}.`);
    this.#record = record;
    this.#store = store;
    this.#except = except;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#auditing(() => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#auditing(() => this.#record.destroy());
  }

  #auditing<Result>(call: () => Promise<Result>): Promise<Result> {
    if (isStoring.current) return call();
    return atomically(this.#record, call, ({ model, key, kind, changes }) => {
      const kept = Object.entries(changes).filter(([name]) => !this.#except.includes(name));
      if (kind === 'update' && kept.length === 0) return;
      const json = JSON.stringify({ model, key, kind, changes: Object.fromEntries(kept) }, spell);
      const [store, { database }] = [this.#store, membersOf(this.#record)];
      return isStoring.during(true, () => store(JSON.parse(json) as AuditEntry, database));
    });
  }
}

/** Spells the values that JSON would refuse or lose. It reads from the holder, since `value` has been through `toJSON`. */
function spell(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name];
  if (original instanceof Uint8Array) return Buffer.from(original).toString('base64');
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : (value ?? null);
}
