import type { Traits } from '../decoration/traits';
import type { LayerTyping } from '../decoration/types';
import { BedeckError } from '../errors/bedeck-error';
import { RecordNotFound } from '../errors/record-errors';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import type { SaveOptions } from '../writes/types';
import { isPlainObject } from './arguments/checks';
import { describeValue, invalidArgument } from './arguments/wording';

type Values = Readonly<Record<string, unknown>>;

export interface NeedsWhatIsCompared extends LayerTyping {
  readonly needs: this['args'] extends readonly [infer Equalities]
    ? { readonly [Name in string extends keyof Equalities ? never : keyof Equalities]: unknown }
    : unknown;
}

/**
 * Keeps a use case to the rows that have these values. It hides the others, fills in new records, and refuses any write
 * that starts from a row outside, or ends in one.
 *
 * @example
 * const forTenant = db.withEvery(withArguments(StaysWithin, { accountId }));
 */
export class StaysWithin {
  declare static readonly '~typing': NeedsWhatIsCompared;
  static readonly '~traits': Traits = {
    needsOwnRecords: true,
    batchable: true,
    confinesWrites: true,
    where: conditionsOf,
  };
  readonly #record: AnyRecord;
  readonly #equalities: Values;

  constructor(record: AnyRecord, equalities: Values) {
    const tools = recordTools(record);
    for (const name of Object.keys(conditionsOf(equalities))) {
      tools.checkAttribute(name);
      if (record.isNew && (Reflect.get(tools.bare, name) ?? null) === null)
        Reflect.set(tools.bare, name, equalities[name]);
    }
    this.#record = record;
    this.#equalities = equalities;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#confining('save', () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#confining('destroy', () => this.#record.destroy());
  }

  async reload(): Promise<this> {
    if (!this.#record.isNew && !(await this.#isWithin({}))) throw this.#notFound();
    await this.#record.reload();
    return this;
  }

  #confining<Result>(purpose: 'save' | 'destroy', call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const names = Object.keys(this.#equalities);
    const lockAndCall = async () => {
      // The record may be a stale copy, of a row that has been moved since.
      const row = await tools.lockRow(purpose, names);
      if (row && !(await this.#isWithin(row))) throw this.#notFound();
      return call();
    };
    return atomically(this.#record, lockAndCall, async ({ kind, changes, values }) => {
      if (kind === 'destroy' || (kind === 'update' && !names.some((name) => name in changes))) return;
      if (await this.#isWithin(values)) return;
      throw new BedeckError(
        'INVALID_VALUE',
        `This ${tools.model.name} would be outside what StaysWithin allows. ` +
          `Leave ${names.join(' and ')} to that layer, or take it off with without(StaysWithin).`,
      );
    });
  }

  /** Values that differ here may still be equal to the database, as two Dates may be, so it has the last word. */
  #isWithin(values: Values): boolean | Promise<boolean> {
    if (Object.entries(this.#equalities).every(([name, value]) => values[name] === value)) return true;
    const tools = recordTools(this.#record);
    const key = Object.fromEntries(tools.keyNames.map((name) => [name, { eq: tools.storedValue(name) }]));
    return this.#record.database.repository(tools.model).where(key).exists(conditionsOf(this.#equalities));
  }

  #notFound(): RecordNotFound {
    const { name } = recordTools(this.#record).model;
    return new RecordNotFound(`This ${name} is outside what StaysWithin allows. Load it through the same use case.`);
  }
}

/** A value from a request must not act as an operator or a list, and a missing one must not match every row. */
function conditionsOf(equalities: Values): Values {
  const entries = isPlainObject(equalities) ? Object.entries(equalities) : [];
  const isUnfit = (value: unknown) => value === undefined || Array.isArray(value) || isPlainObject(value);
  const unfit = entries.find(([, value]) => isUnfit(value));
  if (entries.length > 0 && !unfit) return equalities;
  const got = unfit ? `${describeValue(unfit[1])} for ${unfit[0]}` : describeValue(equalities);
  throw invalidArgument(`StaysWithin needs one value for each attribute, as in { accountId: 7 }. Got ${got}.`);
}
