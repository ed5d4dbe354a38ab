import type { Traits } from '../decoration/traits';
import { recordTools } from '../records/tools/record-tools';
import { atomically } from '../writes/atomically';
import { CallValue } from '../writes/calls/call-context';
import type { Persistent, RecordWrite, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { checkFunction, checkOptions } from './arguments/checks';
import { describeValue, invalidArgument } from './arguments/wording';

/** It is an alias, so that a project which emits declarations can spell it out without importing it. */
export type AuditEntry = {
  model: string;
  key: Record<string, unknown>;
  kind: RecordWrite['kind'];
  changes: Record<string, [before: unknown, after: unknown]>;
};

/** A method's parameters are compared loosely, so a store may annotate `database` with its own ORM's type. */
export type AuditStore = { store(entry: AuditEntry, database: Persistent['database']): unknown }['store'];

type Purpose = 'save' | 'destroy';

/** One attribute as the row held it before the call, and as the record believed it to be. */
interface Reading {
  readonly inRow: unknown;
  readonly inMemory: unknown;
}

/** A store may write its entry through a model that has this layer too, and an entry for that would never end. */
const isStoring = new CallValue<boolean>();

/**
 * Calls `store` in the transaction of each write that changed something, with an entry of plain JSON. The attributes in
 * `except` are left out. Bulk writes, which it would miss, are refused.
 *
 * @example
 * db.withEvery(withArguments(Audits, (entry) => entries.createOrThrow({ entry, actor }), { except: ['taxId'] }));
 */
export class Audits {
  static readonly '~traits': Traits = { seesEveryWrite: true };
  readonly #record: Persistent;
  readonly #store: AuditStore;
  readonly #except: readonly string[];

  constructor(record: Persistent, store: AuditStore, options: { readonly except?: readonly string[] } = {}) {
    checkFunction("Audits' store, such as (entry) => entries.createOrThrow({ entry }),", store);
    checkOptions('Audits', options, ['except']);
    const { except = [] } = options;
    if (!Array.isArray(except) || except.some((name) => typeof name !== 'string'))
      throw invalidArgument(`Audits' except must be an array of attribute names. Got ${describeValue(except)}.`);
    this.#record = record;
    this.#store = store;
    this.#except = except;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#auditing('save', () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#auditing('destroy', () => this.#record.destroy());
  }

  #auditing<Result>(purpose: Purpose, call: () => Promise<Result>): Promise<Result> {
    if (isStoring.current) return call();
    const record = this.#record;
    const [store, members] = [this.#store, membersOf(record)];
    const tools = members === record ? undefined : recordTools(record);
    let readings = new Map<string, Reading>();
    const lockAndCall = async () => {
      if ('associationRules' in record && !members.isNew) readings = await this.#lockAndRead(purpose);
      return call();
    };
    return atomically(record, lockAndCall, ({ model, key, kind, changes }) => {
      const entry = toJson({ model, key, kind, changes: {} }) as AuditEntry;
      for (const [name, change] of Object.entries(changes)) {
        // Another ORM's attribute may hold a whole entity, of which the row has only the key.
        const [stale, after] = change!.map((value) => tools?.relatedAsKeys?.(name, value) ?? value);
        const reading = readings.get(name);
        readings.delete(name);
        // A destroy reports the row itself, and a save inside this one may have brought the record up to date.
        const before = kind === 'update' && reading && isAlike(reading.inMemory, stale) ? reading.inRow : stale;
        // Unless the record was stale, the write knows best: two values may differ and yet have the same JSON.
        const isSame = !isAlike(before, stale) && isAlike(before, after);
        if (!isSame && !this.#except.includes(name))
          entry.changes[name] = toJson([before, after]) as [unknown, unknown];
      }
      if (kind === 'update' && Object.keys(entry.changes).length === 0) return;
      return isStoring.during(true, () => store(entry, members.database));
    });
  }

  /** One of Bedeck's own records may be a stale copy, and the layers beneath may change any of its attributes. */
  async #lockAndRead(purpose: Purpose): Promise<Map<string, Reading>> {
    const tools = recordTools(this.#record);
    const names = tools.attributeNames.filter((name) => !this.#except.includes(name));
    const row = await tools.lockRow(purpose, names);
    return new Map(row && names.map((name) => [name, { inRow: row[name], inMemory: tools.storedValue(name) }]));
  }
}

/** An attribute that was not read is unlike one that is null. */
function isAlike(left: unknown, right: unknown): boolean {
  if (left === undefined || right === undefined) return left === right;
  return JSON.stringify(left, spell) === JSON.stringify(right, spell);
}

function toJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, spell));
}

/** Spells the values that JSON would refuse or lose. It reads from the holder, since `value` has been through `toJSON`. */
function spell(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name];
  if (original instanceof Uint8Array) return Buffer.from(original).toString('base64');
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
