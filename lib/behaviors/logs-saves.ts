import type { Traits } from '../decoration/traits';
import type { LayerTyping } from '../decoration/types';
import { recordTools } from '../records/tools/record-tools';
import type { Persistent, RecordWrite, SaveOptions } from '../writes/types';
import { withEffect } from '../writes/with-effect';
import { checkCollaborator, checkFunction, checkOptions } from './arguments/checks';
import { callWith, type DemandedBy, type RecordFunction } from './arguments/record-function';

/** Integers and UUIDs. Any other key, such as an email address, is a user's value and stays out of the log. */
const OPAQUE_KEY = /^(-?\d+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/;

export interface NeedsWhatWhenTakes extends LayerTyping {
  readonly needs: this['args'] extends readonly [unknown, { readonly when: infer When }] ? DemandedBy<When> : unknown;
}

/**
 * The part of `console` and pino that `LogsSaves` uses.
 *
 * @example
 * const logger: Logger = { info: (line) => lines.push(line) };
 */
export interface Logger {
  info(message: string): unknown;
}

/**
 * Logs each save and destroy once it is committed. It names the changed attributes, never their values.
 *
 * @example
 * photos.with(withArguments(LogsSaves, console, { when: (photo: Photo) => photo.albumId !== null }));
 * // Photo 7 saved (changed: filePath)
 */
export class LogsSaves {
  declare static readonly '~typing': NeedsWhatWhenTakes;
  // A condition may look at anything, such as how many siblings are stored.
  static readonly '~traits': Traits = { batchable: (_logger, options?: { when?: unknown }) => !options?.when };
  readonly #record: Persistent;
  readonly #logger: Logger;
  readonly #when: RecordFunction<boolean> | undefined;

  constructor(record: Persistent, logger: Logger, options?: { readonly when?: RecordFunction<boolean> }) {
    checkCollaborator('LogsSaves', 'logger', logger, 'info');
    if (options !== undefined) checkOptions('LogsSaves', options, ['when']);
    if (options?.when !== undefined) checkFunction("LogsSaves' when", options.when);
    this.#record = record;
    this.#logger = logger;
    this.#when = options?.when;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#logging(() => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#logging(() => this.#record.destroy());
  }

  #logging<Result>(call: () => Promise<Result>): Promise<Result> {
    const when = this.#when && (() => Boolean(callWith(this.#when!, this.#record)));
    return withEffect(this.#record, call, (write) => this.#logger.info(this.#describe(write)), when && { when });
  }

  #describe({ kind, changes, values }: RecordWrite): string {
    const { model, keyNames } = recordTools(this.#record);
    const key = keyNames.map((name) => String(values[name]));
    const subject = key.every((part) => OPAQUE_KEY.test(part)) ? `${model.name} ${key.join('/')}` : model.name;
    if (kind === 'destroy') return `${subject} destroyed`;
    const names = Object.keys(changes).join(', ');
    return `${subject} saved (${kind === 'create' ? `created: ${names}` : names ? `changed: ${names}` : 'no changes'})`;
  }
}
