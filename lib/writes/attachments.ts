import type { MaybePromise } from '../support/maybe-promise';
import { currentScope, scopes } from './call-context';
import { endingWith } from './call-ending';
import type { Writer } from './writer';

/** Something that a call has given one record, which only that call's own chain sees, and only until it ends. */
export interface Attachment {
  readonly writer: Writer;
  readonly kind: string;
  readonly value: unknown;
  readonly outer: Attachment | undefined;
  isOver: boolean;
}

const NONE: readonly never[] = [];

/** Runs `call` with the attachment. It lasts until `detach` is given it. */
export function attached<Result>(attachment: Attachment, call: () => Result): Result {
  attachment.writer.attachmentCount++;
  const { layerCall, bindings } = currentScope();
  return scopes.run({ layerCall, attachment, bindings }, call);
}

export function newAttachment(writer: Writer, kind: string, value: unknown): Attachment {
  // Saves that start one another from timers would otherwise keep every earlier record in memory.
  let outer = currentScope().attachment;
  while (outer?.isOver) outer = outer.outer;
  return { writer, kind, value, outer, isOver: false };
}

export function detach(attachment: Attachment): void {
  attachment.isOver = true;
  attachment.writer.attachmentCount--;
}

/** What this call chain has attached to a record, innermost first. */
export function attachedTo(writer: Writer, kind: string): readonly unknown[] {
  // Counting ends the search early. In a deep graph the chain is long, and a record's own are at its start.
  let unseen = writer.attachmentCount;
  if (unseen === 0) return NONE;
  const values: unknown[] = [];
  for (let each = currentScope().attachment; each !== undefined && unseen > 0; each = each.outer) {
    if (each.writer !== writer || each.isOver) continue;
    unseen--;
    if (each.kind === kind) values.push(each.value);
  }
  return values;
}

/** Runs `call` with the attachment, and detaches it when that has settled. */
export function whileAttached<Result>(attachment: Attachment, call: () => MaybePromise<Result>): Promise<Result> {
  const ending = () => detach(attachment);
  return endingWith(() => attached(attachment, call), ending, true);
}
