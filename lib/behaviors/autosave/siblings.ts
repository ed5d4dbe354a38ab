import { isDecorated } from '../../decoration/introspection';
import type { RecordTools } from '../../records/tools/record-tools';
import { CountsInParent } from '../counts-in-parent';
import type { Visit } from './autosave-run';
import { isBlindToSiblings } from './stock-layers';

/** The children of one collection as they are saved. New ones that follow each other may share a batch. */
export class Siblings {
  #batch: ReturnType<RecordTools['startBatch']> | undefined;

  get isOpen(): boolean {
    return this.#batch !== undefined;
  }

  mayBatch({ run, record, tools: { bare } }: Visit): boolean {
    // On SQLite, a batch gathers only counts.
    if (!bare.isNew || (bare.database.dialect === 'sqlite' && !isDecorated(record, CountsInParent))) return false;
    return run.batch ?? (run.catchers === 0 && isBlindToSiblings(record));
  }

  async add({ run, tools }: Visit, save: () => Promise<unknown>): Promise<void> {
    const { bare } = tools;
    run.underWay.add(bare);
    await (this.#batch ??= tools.startBatch(run.batch === true)).add(bare, () =>
      save().finally(() => run.underWay.delete(bare)),
    );
    run.calling = undefined;
  }

  readonly finish = (): Promise<void> | undefined =>
    this.#batch?.finish().then(() => {
      this.#batch = undefined;
    });

  abandon(error: unknown): Promise<void> | undefined {
    return this.#batch?.abandon(error);
  }
}
