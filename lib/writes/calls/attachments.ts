import { Frame } from '../../support/frame';
import { type MaybePromise, promiseOf } from '../../support/maybe-promise';
import { currentScope, scopes } from './call-context';
import { type Ending, endingWith } from './call-ending';
import type { Writer } from '../writer';

/** Something that a call has given one record, which only that call's own chain sees, and only until it ends. */
export class Attachment extends Frame<Attachment> implements Ending {
  protected mayShareEnd = true;

  constructor(
    readonly writer: Writer,
    readonly kind: 'listener' | 'rule',
  ) {
    super(currentScope().attachment);
  }

  /** Runs `call` with this attachment, which stays for all that the call starts, until `end`. */
  attach<Result>(call: () => Result): Result {
    this.writer.attachmentCount++;
    return scopes.run({ ...currentScope(), attachment: this }, call);
  }

  /** Runs `call` with this attachment, and ends it when that has settled. */
  during<Result>(call: () => MaybePromise<Result>): Promise<Result> {
    const result = promiseOf(() => this.attach(call));
    return endingWith(result, this, this.mayShareEnd);
  }

  end(): ReturnType<Ending['end']> {
    this.isOver = true;
    this.writer.attachmentCount--;
  }
}

/** What this call chain has attached to a record, innermost first. */
export function attachedTo(writer: Writer, kind: Attachment['kind']): readonly unknown[] {
  // Counting ends the search early. In a deep graph the chain is long, and a record's own are at its start.
  let unseen = writer.attachmentCount;
  if (unseen === 0) return [];
  const found: Attachment[] = [];
  for (let each = currentScope().attachment; each !== undefined && unseen > 0; each = each.outer) {
    if (each.writer !== writer || each.isOver) continue;
    unseen--;
    if (each.kind === kind) found.push(each);
  }
  return found;
}
