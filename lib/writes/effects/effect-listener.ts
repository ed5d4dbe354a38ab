import { invalidArgument } from '../../errors/checks';
import type { MaybePromise } from '../../support/maybe-promise';
import { hasMethod } from '../../support/type-tests';
import { Attachment } from '../calls/attachments';
import { Backlog } from './backlog';
import { Effect, runEffects } from './effect';
import type { LayerCall } from '../calls/layer-calls';
import type { Listener } from '../calls/listeners';
import type { RecordWrite } from '../types';
import type { Writer } from '../writer';

export type OnWrite<Result> = (write: Required<RecordWrite>) => Result;

/** Queues an effect for each write: in its transaction, or with none, until the call that made it has ended. */
export class EffectListener extends Attachment implements Listener {
  readonly callBacklog: Backlog<Effect> = backlogAround(this) ?? this.writer.session.backlog ?? new Backlog();
  /** If the transaction does not await this save, it must still take the row and its effect together. */
  readonly #unfinishedSaves = this.writer.session.current?.unfinishedSaves;
  #committed: Effect[] | undefined;

  constructor(
    writer: Writer,
    readonly from: LayerCall | undefined,
    private readonly effect: OnWrite<unknown>,
    private readonly when: OnWrite<boolean> | undefined,
  ) {
    super(writer, 'listener');
    this.#unfinishedSaves?.begin();
    this.mayShareEnd = this.#unfinishedSaves !== undefined;
  }

  hear(write: Required<RecordWrite>): void {
    const callback = callbackFor(write, this.effect, this.when);
    if (!callback) return;
    const effect = new Effect(callback, this.writer.session, { write, listener: this });
    const transaction = this.writer.session.current;
    if (transaction) return transaction.journal.add({ kind: 'effect', effect, depth: transaction.depth });
    effect.markCommitted();
    this.runAtEnd(effect);
  }

  runAtEnd(committed: Effect): void {
    if (this.#committed) this.#committed.push(committed);
    else this.#committed = [committed];
  }

  override end(): MaybePromise<unknown[]> | undefined {
    void super.end();
    this.#unfinishedSaves?.end();
    const committed = this.#committed;
    return committed && !this.writer.session.postpone?.(committed) ? runEffects(committed) : undefined;
  }
}

/** What to run after the commit of this write, unless `when` declines it. */
export function callbackFor(write: Required<RecordWrite>, effect: OnWrite<unknown>, when?: OnWrite<boolean>) {
  try {
    const isWanted: unknown = when === undefined || when(write);
    if (!hasMethod(isWanted, 'then')) return isWanted ? () => effect(write) : undefined;
    throw invalidArgument(
      "withEffect's when gave a promise, but must answer at once. Make that test inside the effect.",
    );
  } catch (error) {
    // The row is written by now, so this counts as a failure of the effect and not of the save.
    return () => {
      throw error;
    };
  }
}

/**
 * An ORM may begin and commit a transaction inside one `save`. If each of its effects is from a call that is still
 * running, they wait for the ends of those calls, as they would with no transaction. Gives whether that is so.
 */
export function returnToCalls(effects: readonly Effect[]): boolean {
  if (!effects.every(({ cause }) => cause && !cause.listener.isOver)) return false;
  for (const effect of effects) effect.cause!.listener.runAtEnd(effect);
  return true;
}

/** Calls inside one another share a backlog, which keeps their effects in order when no transaction does. */
function backlogAround({ outer, writer }: Attachment): Backlog<Effect> | undefined {
  for (let each = outer; each && !each.isOver; each = each.outer) {
    const { callBacklog } = each as Partial<EffectListener>;
    if (callBacklog && each.writer.session === writer.session) return callBacklog;
  }
  return undefined;
}
