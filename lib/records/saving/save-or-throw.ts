import { BedeckError } from '../../errors/bedeck-error';
import { RecordInvalid } from '../../errors/record-errors';
import { classNameOf } from '../../support/wording';
import type { SaveOptions } from '../../writes/types';
import type { AnyRecord } from '../types';

export async function saveOrThrow(record: AnyRecord, options?: SaveOptions): Promise<void> {
  checkSaved(record, await record.save(options));
}

export async function updateOrThrow(record: AnyRecord, attributes: object): Promise<void> {
  checkSaved(record, await (record as AnyRecord & { update(attributes: object): unknown }).update(attributes));
}

function checkSaved(record: AnyRecord, saved: unknown): void {
  if (saved) return;
  if (saved !== undefined) throw new RecordInvalid(record);
  throw new BedeckError(
    'INVALID_DECORATOR',
    `${classNameOf(record)}'s save() gave undefined, so it may or may not be stored. One of its decorators must return the result of the save beneath it.`,
  );
}
