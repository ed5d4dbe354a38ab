import { checkFunction, checkOptions } from '../errors/checks';
import { callbackFor, EffectListener, type OnWrite } from './effects/effect-listener';
import { layerCallOn } from './calls/layer-calls';
import { aroundStub, checkPersistent } from './stub-writes';
import type { Persistent, RecordWrite, WrittenValues } from './types';
import { writerOf } from './writer';

/**
 * Gives `call`'s result. For each write that `call` makes to `record`, it runs `effect` once, after the outermost
 * commit, and never for a write that is rolled back. `when` is asked at the moment of the write.
 *
 * @example
 * save(options?: SaveOptions) {
 *   return withEffect(this.#user, () => this.#user.save(options), ({ kind, values }) => {
 *     if (kind === 'create') return this.#mailer.welcome(values.email);
 *   });
 * }
 */
export function withEffect<Subject extends Persistent, Result>(
  record: Subject,
  call: () => Result,
  effect: (write: Required<RecordWrite<WrittenValues<Subject>>>) => unknown,
  options?: { readonly when?: ((write: Required<RecordWrite<WrittenValues<Subject>>>) => boolean) | undefined },
): Promise<Awaited<Result>>;
export function withEffect(
  record: Persistent,
  call: () => unknown,
  effect: OnWrite<unknown>,
  options?: { readonly when?: OnWrite<boolean> | undefined },
): Promise<unknown> {
  checkFunction("withEffect's second argument, such as () => record.save(options),", call);
  checkFunction("withEffect's third argument, the effect,", effect);
  if (options !== undefined) checkOptions('withEffect', options, ['when']);
  const when = options?.when;
  if (when !== undefined) checkFunction("withEffect's when", when);

  const writer = writerOf(record);
  if (writer) return new EffectListener(writer, layerCallOn(record), effect, when).during(call);
  checkPersistent('withEffect', record, 'afterCommit');
  return aroundStub(record, call, (write) => {
    const callback = callbackFor(write, effect, when);
    return callback && record.database.afterCommit(callback);
  });
}
