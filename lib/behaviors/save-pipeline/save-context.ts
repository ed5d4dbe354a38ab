import { BedeckError } from '../../errors/bedeck-error';
import type { Next } from '../../pipeline/step';
import type { AnyRecord, Saveable } from '../../records/types';
import type { SaveOptions } from '../../writes/types';

/**
 * What each node of a save pipeline is given.
 *
 * @example
 * const trimTitle = ({ record }: SaveContext<Post>, next: Next) => { record.title = record.title.trim(); return next(); };
 */
export interface SaveContext<Model = AnyRecord> {
  /** The layers beneath `SavesThrough`. Saving it again does not run the pipeline again. */
  readonly record: Model;
  /** What `persist` passes to `save`. A node may replace them. */
  options: SaveOptions | undefined;
  /** Whether the record was new when the save began. */
  readonly isCreate: boolean;
}

// Nodes are known by these marks, since tracing copies a node, and the ESM and CommonJS builds each have their own.
/** On the `persist` node, and on a context once that node has saved its record. */
export const PERSISTS = Symbol.for('bedeck.persists');
/** On the nodes that `validate()` runs as well. */
export const VALIDATES = Symbol.for('bedeck.validates');
export const ABORTS = Symbol.for('bedeck.aborts');

/**
 * The node that saves the record, in a pipeline for `SavesThrough`. It halts if the record is invalid.
 *
 * @example
 * posts.with(withArguments(SavesThrough, new Pipeline(trimTitle, persist, indexForSearch)));
 */
export const persist: {
  readonly name: string;
  readonly process: (context: SaveContext<Saveable>, next: Next) => Promise<void>;
} = Object.freeze({
  name: 'persist',
  [PERSISTS]: true,
  async process(context: SaveContext<Saveable>, next: Next) {
    if (!(await context.record.save(context.options))) return;
    Object.defineProperty(context, PERSISTS, { value: true });
    await next();
  },
});

/**
 * Stops a save from one of its before-steps: `save` gives `false`, and nothing is written.
 *
 * @example
 * saveCommand({ beforeSave: (post: Post) => { if (post.isLocked) abort(); } });
 */
export function abort(): never {
  const message =
    'abort() works only in a step that runs before persist. To undo a save from a later step, throw an error.';
  throw Object.assign(new BedeckError('PIPELINE_MISUSED', message), { [ABORTS]: true });
}

export function isAbort(error: unknown): error is Error {
  return Reflect.get(Object(error), ABORTS) === true;
}
