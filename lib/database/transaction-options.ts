import { setTimeout as sleep } from 'node:timers/promises';
import type { BedeckError } from '../errors/bedeck-error';
import { checkChoice, checkOptions, checkWholeNumber, invalidArgument } from '../errors/checks';

/** From the weakest. */
const ISOLATIONS = ['read committed', 'repeatable read', 'serializable'] as const;
const MOST_RETRIES = 1000;
const LONGEST_PAUSE_MS = 250;

export type Isolation = (typeof ISOLATIONS)[number];

/**
 * How a transaction stands to others. On SQLite every transaction is serializable, and none needs a retry.
 *
 * @example
 * await db.transaction(transfer, { isolation: 'serializable', retries: 5 });
 */
export interface TransactionOptions {
  /** Default: the server's, which is usually `'read committed'`. */
  readonly isolation?: 'read committed' | 'repeatable read' | 'serializable';
  /** How often to run the work again after a deadlock or a serialization failure. Default: 0. */
  readonly retries?: number;
}

export function checkTransactionOptions(options: TransactionOptions): void {
  checkOptions('db.transaction', options, ['isolation', 'retries']);
  if (options.isolation !== undefined) checkChoice('isolation', options.isolation, ISOLATIONS);
  checkWholeNumber('retries', options.retries ?? 0, 0, MOST_RETRIES);
}

/** A savepoint has the level of its transaction. */
export function checkNestedIsolation(wanted: Isolation, outer: Isolation = 'read committed'): void {
  if (ISOLATIONS.indexOf(wanted) <= ISOLATIONS.indexOf(outer)) return;
  throw invalidArgument(
    `A nested transaction cannot be "${wanted}" inside one that is not. Give that isolation to the outermost.`,
  );
}

export async function retrying<Result>(retries: number, attempt: () => Promise<Result>): Promise<Result> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (failures >= retries || (error as Partial<BedeckError> | undefined)?.isRetryable !== true) throw error;
    }
    // Rivals that came back at the same moment would meet again.
    await sleep(Math.random() * Math.min(5 * 2 ** failures, LONGEST_PAUSE_MS));
  }
}
