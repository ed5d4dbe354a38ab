import type { Traits } from '../../decoration/traits';
import type { Issue } from '../../errors/issue';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { atomically } from '../../writes/atomically';
import type { SaveOptions } from '../../writes/types';
import { checkOptions, isPlainObject } from '../arguments/checks';
import type { NeedsWhatIsNamed } from '../arguments/typing';
import { describeValue, invalidArgument } from '../arguments/wording';
import { AutosaveRun } from './autosave-run';
import { joinRun, saveGraph } from './autosave-steps';
import { issuesAt } from './child-paths';
import { isBeingValidated, validateChildren } from './validate-children';

/**
 * Saves the new, changed and marked records that the associations hold (all, or those named), and theirs in turn:
 * parents first, each once, in one transaction. A child's issues appear in `errors` as `photos.2.filePath`.
 * With `{ batch: true }` last, new siblings share one `INSERT` even where their layers could tell; with `false`, never.
 *
 * @example
 * const album = albums.with(AutosavesChildren).build({ title: 'Coast' });
 * album.photos.build({ filePath: 'cliff.jpg' });
 * await album.save();
 */
export class AutosavesChildren {
  declare static readonly '~typing': NeedsWhatIsNamed;
  static readonly '~traits': Traits = { needsOwnRecords: true };
  readonly #record: AnyRecord;
  readonly #names: readonly string[] | undefined;
  readonly #batch: boolean | undefined;

  constructor(record: AnyRecord, ...namesAndOptions: (string | readonly string[] | { readonly batch?: boolean })[]) {
    const { model } = recordTools(record);
    const last = namesAndOptions.at(-1);
    const options = isPlainObject(last) ? last : undefined;
    const names = (options ? namesAndOptions.slice(0, -1) : namesAndOptions) as (string | readonly string[])[];
    if (options) checkOptions('AutosavesChildren', options, ['batch']);
    if (options?.batch !== undefined && typeof options.batch !== 'boolean')
      throw invalidArgument(`AutosavesChildren's batch must be true or false. Got ${describeValue(options.batch)}.`);
    this.#batch = options?.batch;
    this.#record = record;
    this.#names = names.length === 0 ? undefined : names.flat().map((name) => model.reflectOn(name).name);
  }

  save(options?: SaveOptions): Promise<boolean> {
    const saveSelf = () => this.#record.save(options);
    return joinRun(this.#record, saveSelf) ?? this.#saveAll(options, saveSelf);
  }

  async validate(): Promise<boolean> {
    const record = this.#record;
    const isValid = await record.validate();
    if (isBeingValidated(record)) return isValid;
    const isRefused = !isValid && record.errors.length === 0;
    record.errors = [...this.#ownIssues(), ...(await validateChildren(record, this.#names))];
    return !isRefused && record.errors.length === 0;
  }

  async #saveAll(options: SaveOptions | undefined, saveSelf: () => Promise<boolean>): Promise<boolean> {
    const record = this.#record;
    const run = new AutosaveRun(options, this.#batch);
    const root = { run, record, tools: recordTools(record), path: '', names: this.#names, cameBy: undefined };
    let isSelfSaved = false;
    const isSaved = await atomically(record, async () => {
      isSelfSaved = await saveGraph(root, saveSelf);
      return isSelfSaved && run.issues.length === 0;
    });
    if (isSaved) return true;

    if (isSelfSaved || options?.validate === false) {
      record.errors = [...(run.issues.length === 0 ? record.errors : []), ...run.issues];
      return false;
    }
    // The run stopped early, but the caller wants to hear of everything that is wrong.
    if (run.issues.length > 0) await record.validate();
    record.errors = distinct([...this.#ownIssues(), ...run.issues, ...(await validateChildren(record, this.#names))]);
    return false;
  }

  /** An unsaved parent is no fault where this layer is going to save it. */
  #ownIssues(): Issue[] {
    const tools = recordTools(this.#record);
    const followed = this.#names ?? tools.associationNames;
    const left = this.#record.errors.filter((issue) => {
      const awaited = tools.parentAwaitedBy(issue);
      return awaited !== undefined && !followed.includes(awaited);
    });
    return [...left, ...issuesAt('', this.#record)];
  }
}

function distinct(issues: readonly Issue[]): Issue[] {
  return [...new Map(issues.map((issue) => [JSON.stringify([issue.path, issue.message]), issue])).values()];
}
