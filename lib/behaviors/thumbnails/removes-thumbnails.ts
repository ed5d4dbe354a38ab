import { relative, resolve, sep } from 'node:path';
import type { Traits } from '../../decoration/traits';
import { recordTools } from '../../records/tools/record-tools';
import type { Persistent, RecordWrite, SaveOptions } from '../../writes/types';
import { withEffect } from '../../writes/with-effect';
import { checkCollaborator } from '../arguments/checks';
import type { HoldsPath } from '../arguments/typing';
import { isPath, pathAttribute, type ThumbnailCreator, type ThumbnailOptions } from './thumbnail-creator';

type Creator = Pick<ThumbnailCreator, 'remove'> & Partial<ThumbnailCreator>;

/**
 * After the commit, removes the thumbnail of a path that was replaced, or of a record that was destroyed.
 * It keeps one that a row still needs.
 *
 * @example
 * photos.with(withArguments(CreatesThumbnails, thumbnails), withArguments(RemovesThumbnails, thumbnails));
 */
export class RemovesThumbnails {
  declare static readonly '~typing': HoldsPath;
  static readonly '~traits': Traits = { batchable: true };
  readonly #record: Persistent;
  readonly #creator: Creator;
  readonly #attribute: string;

  constructor(record: Persistent, creator: Creator, options?: ThumbnailOptions) {
    checkCollaborator('RemovesThumbnails', 'creator', creator, 'remove');
    this.#record = record;
    this.#creator = creator;
    this.#attribute = pathAttribute('RemovesThumbnails', record, options);
  }

  save(options?: SaveOptions): Promise<boolean> {
    const record = this.#record;
    const tools = recordTools(record);
    let rowPath: unknown;
    const readAndSave = async () => {
      // The record may be a stale copy, which does not know what path it is replacing.
      rowPath = (await tools.lockRow('save', [this.#attribute]))?.[this.#attribute];
      return record.save(options);
    };
    // Another ORM's entity has no row lock to offer.
    const isReplacing = 'lockRow' in tools && !record.isNew && this.#attribute in record.changes;
    return withEffect(record, isReplacing ? readAndSave : () => record.save(options), ({ changes }) => {
      const change = changes[this.#attribute];
      const replaced = [...new Set([change?.[0], change && rowPath])].filter(isPath);
      return replaced.length > 0 && this.#removeUnneeded(replaced);
    });
  }

  destroy(): Promise<void> {
    const remove = ({ values }: RecordWrite) => this.#removeUnneeded([values[this.#attribute]].filter(isPath));
    return withEffect(this.#record, () => this.#record.destroy(), remove);
  }

  async #removeUnneeded(paths: readonly string[]): Promise<void> {
    const tools = recordTools(this.#record);
    const own = tools.storedValue(this.#attribute);
    for (const path of paths) {
      const spellings = [path, ...spellingsOf(path), own].filter((other) => this.#shareThumbnail(path, other));
      if (!(await tools.anyRowHas(this.#attribute, spellings))) await this.#creator.remove(path);
    }
  }

  #shareThumbnail(path: string, other: unknown): boolean {
    if (other === path) return true;
    return (
      isPath(other) &&
      this.#creator.pathFor !== undefined &&
      this.#creator.pathFor(path) === this.#creator.pathFor(other)
    );
  }
}

/** The usual ways to write one file's path. Asking for these by name lets the database use an index. */
function spellingsOf(path: string): string[] {
  const fromHere = relative('.', path);
  return [resolve(path), fromHere, `.${sep}${fromHere}`];
}
