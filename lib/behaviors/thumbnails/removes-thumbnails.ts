import type { AnyRecord } from '../../records/types';
import type { SaveOptions } from '../../writes/types';
import { withEffect } from '../../writes/with-effect';
import { checkCollaborator } from '../arguments/checks';
import type { HoldsPath } from '../arguments/typing';
import { isPath, pathAttribute, type ThumbnailCreator, type ThumbnailOptions } from './thumbnail-creator';

type Creator = Pick<ThumbnailCreator, 'remove'> & Partial<ThumbnailCreator>;

/**
 * After the commit, removes the thumbnail of a path that was replaced, or of a record that was destroyed.
 *
 * @example
 * photos.with(withArguments(CreatesThumbnails, thumbnails), withArguments(RemovesThumbnails, thumbnails));
 */
export class RemovesThumbnails {
  declare static readonly '~typing': HoldsPath;
  readonly #record: AnyRecord;
  readonly #creator: Creator;
  readonly #attribute: string;

  constructor(record: AnyRecord, creator: Creator, options?: ThumbnailOptions) {
    checkCollaborator('RemovesThumbnails', 'creator', creator, 'remove');
    this.#record = record;
    this.#creator = creator;
    this.#attribute = pathAttribute('RemovesThumbnails', record, options);
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#removing(() => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#removing(() => this.#record.destroy());
  }

  #removing<Result>(call: () => Promise<Result>): Promise<Result> {
    return withEffect(this.#record, call, ({ changes }) => {
      const [before, after] = changes[this.#attribute] ?? [];
      return isPath(before) && !this.#shareThumbnail(before, after) && this.#creator.remove(before);
    });
  }

  /** `a.jpg` and `./a.jpg` are one file. */
  #shareThumbnail(before: string, after: unknown): boolean {
    const old = this.#creator.pathFor?.(before);
    return old !== undefined && isPath(after) && old === this.#creator.pathFor!(after);
  }
}
