import type { MaybePromise } from '../../support/maybe-promise';
import { attachedTo, Attachment } from './attachments';
import type { LayerCall } from './layer-calls';
import type { RecordWrite } from '../types';
import type { Writer } from '../writer';

/** Hears the writes that one call makes to one record. */
export interface Listener {
  readonly from: LayerCall | undefined;
  /** It is called in the same synchronous step as the write, and never throws. */
  hear(write: Required<RecordWrite>): void;
  /** Does the work that is owed for writes which were heard after its call had ended. */
  catchUp?(): Promise<void>;
}

export function listening(writer: Writer, listener: Listener): Attachment {
  return Object.assign(new Attachment(writer, 'listener'), listener);
}

/**
 * Who would hear a write to this record now, innermost first. A save can come round to a layer again, as when a
 * child's decorator updates its parent. Then only that layer's inner call hears, so that nothing is done twice.
 */
export function listenersOf(writer: Writer): readonly Listener[] {
  const all = attachedTo(writer, 'listener') as readonly Listener[];
  return all.some(isOvertaken) ? all.filter((each, index) => !isOvertaken(each, index, all)) : all;
}

function isOvertaken({ from }: Listener, _index: number, all: readonly Listener[]): boolean {
  for (const { from: inner } of all)
    if (from && inner?.layer === from.layer && dutyOf(inner) === dutyOf(from)) return inner !== from;
  return false;
}

/** A layer's `save` and `destroy` stand in for each other. Any other method has purposes of its own. */
const dutyOf = ({ name = 'save' }: LayerCall) => (name === 'destroy' ? 'save' : name);

export function reportWrite(writer: Writer, write: Required<RecordWrite>): void {
  for (const listener of listenersOf(writer)) listener.hear(write);
}

/** Has `listener` hear what `call` writes, until that has settled. */
export function hearing<Result>(writer: Writer, listener: Listener, call: () => MaybePromise<Result>): Promise<Result> {
  return listening(writer, listener).during(call);
}
