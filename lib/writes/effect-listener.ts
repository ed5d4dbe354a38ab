import type { MaybePromise } from '../support/maybe-promise';
import { attached, type Attachment, detach } from './attachments';
import { Backlog } from './backlog';
import { endingWith } from './call-ending';
import { Effect, runEffects } from './effect';
import type { Callback } from './journal';
import type { LayerCall } from './layer-calls';
import { type Listener, listening } from './listeners';
import type { RecordWrite } from './types';
import type { Writer } from './writer';

/** Queues an effect for each write: in its transaction, or with none, until the call that made it has ended. */
export class EffectListener implements Listener {
  readonly callBacklog: Backlog<Effect>;
  readonly #attachment: Attachment;
  #committed: Effect[] | undefined;

  constructor(
    readonly writer: Writer,
    readonly from: LayerCall | undefined,
    private readonly callbackFor: (write: Required<RecordWrite>) => Callback | undefined,
  ) {
    this.#attachment = listening(writer, this);
    this.callBacklog = backlogAround(this.#attachment) ?? writer.session.backlog ?? new Backlog();
  }

  during<Result>(call: () => MaybePromise<Result>): Promise<Result> {
    // If the transaction does not await this save, it must still take the row and its effect together.
    const release = this.writer.session.current?.unfinishedSaves.add();
    const ending = () => {
      detach(this.#attachment);
      release?.();
      const committed = this.#committed;
      return committed && !this.writer.session.postpone?.(committed) ? runEffects(committed) : undefined;
    };
    return endingWith(() => attached(this.#attachment, call), ending, release !== undefined);
  }

  hear(write: Required<RecordWrite>): void {
    const callback = this.callbackFor(write);
    if (!callback) return;
    const { writer } = this;
    const backlogs = [(writer.backlog ??= new Backlog()), this.callBacklog];
    const effect = new Effect(callback, writer.session, { write, listener: this.#attachment, backlogs });
    const transaction = writer.session.current;
    if (transaction) return transaction.journal.add({ kind: 'effect', effect, depth: transaction.depth });
    effect.markCommitted();
    this.runAtEnd(effect);
  }

  runAtEnd(committed: Effect): void {
    (this.#committed ??= []).push(committed);
  }
}

/**
 * An ORM may begin and commit a transaction inside one `save`. If each of its effects is from a call that is still
 * running, they wait for the ends of those calls, as they would with no transaction. Gives whether that is so.
 */
export function returnToCalls(effects: readonly Effect[]): boolean {
  if (!effects.every(({ cause }) => cause && !cause.listener.isOver)) return false;
  for (const effect of effects) (effect.cause!.listener.value as EffectListener).runAtEnd(effect);
  return true;
}

/** Calls inside one another share a backlog, which keeps their effects in order when no transaction does. */
function backlogAround({ outer, writer }: Attachment): Backlog<Effect> | undefined {
  for (let each = outer; each && !each.isOver; each = each.outer) {
    const { callBacklog } = each.value as Partial<EffectListener>;
    if (callBacklog && each.writer.session === writer.session) return callBacklog;
  }
  return undefined;
}
