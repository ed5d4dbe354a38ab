import type { LayerTyping } from '../../decoration/types';
import { BedeckError } from '../../errors/bedeck-error';
import { Pipeline } from '../../pipeline/pipeline';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { atomically } from '../../writes/atomically';
import type { Persistent, SaveOptions } from '../../writes/types';
import { membersOf } from '../../writes/writer';
import { checkCollaborator } from '../arguments/checks';
import type { Demanded } from '../arguments/record-function';
import { ABORTS, isAbort, PERSISTS, type SaveContext, VALIDATES } from './save-context';

type RecordIn<Context> = Context extends { readonly record: infer Model } ? Demanded<Model> : unknown;

export interface NeedsWhatIsPiped extends LayerTyping {
  readonly needs: this['args'] extends readonly [Pipeline<infer Context>] ? RecordIn<Context> : unknown;
}

/** For each pipeline that has been checked: the part of it that validates. */
const validations = new WeakMap<object, Pipeline<SaveContext> | undefined>();

/**
 * Makes `save` run a pipeline, in a transaction. The pipeline holds the `persist` node. If it halts, `save` gives
 * `false` and whatever it wrote is rolled back.
 *
 * @example
 * posts.with(withArguments(SavesThrough, saveCommand({ beforeSave: setSlug, afterCommit: notify })));
 */
export class SavesThrough {
  declare static readonly '~typing': NeedsWhatIsPiped;
  readonly #record: AnyRecord;
  readonly #pipeline: Pipeline<SaveContext>;

  constructor(record: Persistent, pipeline: Pipeline<SaveContext<never>>) {
    checkCollaborator('SavesThrough', 'pipeline', pipeline, 'run');
    this.#record = record as AnyRecord;
    this.#pipeline = pipeline as Pipeline<SaveContext>;
    if (!validations.has(pipeline)) validations.set(pipeline, checkedValidation(this.#pipeline));
  }

  save(options?: SaveOptions): Promise<boolean> {
    return atomically(this.#record, () => this.#run(this.#pipeline, options));
  }

  /** Runs a save command's three validation steps, as Active Record's `valid?` does. */
  validate(): Promise<boolean> {
    const validation = validations.get(this.#pipeline);
    return validation ? this.#run(validation, undefined) : this.#record.validate();
  }

  async #run(pipeline: Pipeline<SaveContext>, options: SaveOptions | undefined): Promise<boolean> {
    const record = this.#record;
    recordTools(record).copyParentKeys();
    membersOf(record).errors = [];
    const context = { record, options, isCreate: membersOf(record).isNew };
    try {
      return (await pipeline.run(context)).completed;
    } catch (error) {
      if (!isAbort(error)) throw error;
      if (!(PERSISTS in context)) return false;
      // The record is already written, so a pipeline further out must not take this error for an abort of its own.
      throw Object.assign(error, { [ABORTS]: false });
    }
  }
}

function checkedValidation(pipeline: Pipeline<SaveContext>): Pipeline<SaveContext> | undefined {
  const nodes = [...pipeline];
  const persists = nodes.filter((node) => PERSISTS in node).length;
  if (persists !== 1) {
    throw new BedeckError(
      'PIPELINE_MISUSED',
      `SavesThrough needs the persist node exactly once, and its pipeline has it ${persists} times. Write: new Pipeline(before, persist, after)`,
    );
  }
  const validating = nodes.filter((node) => VALIDATES in node);
  return validating.length === 0 ? undefined : new Pipeline(...validating);
}
