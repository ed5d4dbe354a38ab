import type { AnyRecord } from '../../records/types';

/** A record of unknown model: its attributes are there, but untyped. */
export type LooseRecord = AnyRecord & Record<string, unknown>;

/**
 * A function of a record. Left bare, its parameter is a `LooseRecord`; the second form admits one that is
 * annotated with a model, which the compiler cannot know where the decorator is listed.
 */
export type RecordFunction<Result> =
  ((record: LooseRecord) => Result) | { call(self: undefined, record: never): Result; readonly length: number };

export function callWith<Result>(action: RecordFunction<Result>, record: object): Result {
  return (action as (record: object) => Result)(record);
}

/** What a target must be to serve where `Model` was asked for. An unannotated function asks for nothing. */
export type Demanded<Model> = LooseRecord extends Model ? unknown : Model;

export type DemandedBy<Action> = Action extends (record: infer Model) => unknown ? Demanded<Model> : unknown;
