import type { Traits } from '../decoration/traits';
import { recordTools } from '../records/tools/record-tools';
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
    const record = this.#record;
    const [store, members] = [this.#store, membersOf(record)];
    let row: Record<string, unknown> = {};
    const lockAndCall = async () => {
      // One of Bedeck's own records may be a stale copy, and an entry must say what the row really held.
      const names = 'associationRules' in record && !members.isNew ? Object.keys(members.changes) : [];
      if (names.length > 0) row = (await recordTools(record).lockRow('save', names)) ?? {};
      return call();
    };
    return atomically(record, lockAndCall, ({ model, key, kind, changes }) => {
      const entry = toJson({ model, key, kind, changes: {} }) as AuditEntry;
      for (const [name, [stale, after]] of Object.entries(changes) as [string, [unknown, unknown]][]) {
        const change = toJson([name in row ? row[name] : stale, after]) as [unknown, unknown];
        const isSame = name in row && kind === 'update' && JSON.stringify(change[0]) === JSON.stringify(change[1]);
        if (!isSame && !this.#except.includes(name)) entry.changes[name] = change;
        delete row[name];
      }
      if (kind === 'update' && Object.keys(entry.changes).length === 0) return;
      return isStoring.during(true, () => store(entry, members.database));
    });
  }
}

function toJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, spell));
}

/** Spells the values that JSON would refuse or lose. It reads from the holder, since `value` has been through `toJSON`. */
function spell(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name];
  if (original instanceof Uint8Array) return Buffer.from(original).toString('base64');
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : (value ?? null);
}
