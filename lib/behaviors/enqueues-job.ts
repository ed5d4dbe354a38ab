import type { LayerTyping } from '../decoration/types';
import { recordTools } from '../records/tools/record-tools';
import { atomically } from '../writes/atomically';
import type { Persistent, RecordWrite, SaveOptions } from '../writes/types';
import { withEffect } from '../writes/with-effect';
import { membersOf } from '../writes/writer';
import { checkCollaborator, checkFunction, checkOptions } from './arguments/checks';
import type { Demanded, LooseRecord } from './arguments/record-function';
import { describeValue, invalidArgument } from './arguments/wording';

type Write = Required<RecordWrite>;

/** Without an annotation, its first parameter is a `LooseRecord`. The second form admits parameters that are annotated with a model. */
export type PayloadFunction =
  | ((record: LooseRecord, write: Write) => unknown)
  | { call(self: undefined, record: never, write: never): unknown; readonly length: number };

export interface NeedsWhatPayloadTakes extends LayerTyping {
  readonly needs: this['args'] extends readonly [
    unknown,
    unknown,
    (record: infer Model, write: never) => unknown,
    ...unknown[],
  ]
    ? Demanded<Model>
    : unknown;
}

export interface JobOptions {
  readonly delayMs?: number;
  readonly attempts?: number;
  readonly backoffMs?: number;
}

/** The part of what `openJobs` gives that this needs. */
export interface JobQueue {
  readonly database?: object;
  enqueue(name: string, payload: unknown, options?: JobOptions): unknown;
}

/**
 * Enqueues a job in the transaction of each save, so that both are stored or neither is. If the payload function
 * gives `undefined`, that save has no job. The options are those of `enqueue`, and `onDestroy` for destroys too.
 *
 * @example
 * const payload = (order: Order, { changes }: RecordWrite) => changes.status && { id: order.id };
 * orders.with(withArguments(EnqueuesJob, jobs, 'webhook', payload, { attempts: 10 }));
 */
export class EnqueuesJob {
  declare static readonly '~typing': NeedsWhatPayloadTakes;
  readonly #record: Persistent;
  readonly #payloadOf: (record: Persistent, write: Write) => unknown;
  readonly #enqueue: (payload: unknown) => unknown;
  readonly #onDestroy: boolean;

  constructor(
    record: Persistent,
    jobs: JobQueue,
    name: string,
    payloadOf: PayloadFunction,
    options: JobOptions & { readonly onDestroy?: boolean } = {},
  ) {
    checkCollaborator('EnqueuesJob', 'queue', jobs, 'enqueue');
    checkFunction("EnqueuesJob's third argument, record => payload,", payloadOf);
    checkOptions('EnqueuesJob', options, ['delayMs', 'attempts', 'backoffMs', 'onDestroy']);
    const { onDestroy = false, ...forJob } = options;
    if (typeof onDestroy !== 'boolean')
      throw invalidArgument(`EnqueuesJob's onDestroy must be true or false. Got ${describeValue(onDestroy)}.`);
    if (jobs.database && jobs.database !== membersOf(record).database) {
      throw invalidArgument(
        "EnqueuesJob was given another Database's jobs, which cannot join the save's transaction. Call openJobs on the record's own.",
      );
    }
    const given = Object.keys(forJob).length === 0 ? [] : [forJob];
    this.#record = record;
    this.#payloadOf = payloadOf as () => unknown;
    this.#enqueue = (payload) => jobs.enqueue(name, payload, ...given);
    this.#onDestroy = onDestroy;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#enqueuing(async () => Boolean(await this.#record.save(options)));
  }

  destroy(): Promise<void> {
    return this.#onDestroy ? this.#enqueuing(() => this.#record.destroy()) : this.#record.destroy();
  }

  #enqueuing<Result>(call: () => Promise<Result>): Promise<Result> {
    const [record, payloadOf] = [this.#record, this.#payloadOf];
    return atomically(record, async () => {
      const heard: Write[] = [];
      // `when` is asked at the moment of each write, and its answer leaves nothing to run after the commit.
      const when = (write: Write) => {
        heard.push(write);
        return false;
      };
      const result = await withEffect(record, call, () => undefined, { when });
      const writes = heard.filter(({ isRolledBack }) => !isRolledBack);
      if (result === false || (result === undefined && writes.length === 0)) return result;
      const payload = await payloadOf(record, writes.length === 0 ? emptyWrite(record) : writes.reduce(merged));
      if (payload !== undefined) await this.#enqueue(payload);
      return result;
    });
  }
}

/** A call has one job, even if the layers beneath have written twice. */
function merged(first: Write, second: Write): Write {
  const changes = { ...first.changes };
  for (const [name, change] of Object.entries(second.changes)) {
    const [before, after] = [(changes[name] ?? change!)[0], change![1]];
    if (name in first.changes && before === after) delete changes[name];
    else changes[name] = [before, after];
  }
  const { model, key, values } = second;
  return {
    model,
    key,
    kind: second.kind === 'update' ? first.kind : second.kind,
    changes,
    values,
    isRolledBack: false,
  };
}

/** For a save that a layer beneath has answered without a write. */
function emptyWrite(record: Persistent): Write {
  const tools = recordTools(record);
  const stored = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, tools.storedValue(name)]));
  const [key, values] = [stored(tools.keyNames), stored(tools.attributeNames)];
  return { model: tools.model.name, key, kind: 'update', changes: {}, values, isRolledBack: false };
}
