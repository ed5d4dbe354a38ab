import type { Traits } from '../../decoration/traits';
import type { Persistent, RecordWrite, SaveOptions } from '../../writes/types';
import { withEffect } from '../../writes/with-effect';
import { checkCollaborator } from '../arguments/checks';
import type { HoldsPath } from '../arguments/typing';
import { isPath, pathAttribute, type ThumbnailCreator, type ThumbnailOptions } from './thumbnail-creator';

type Creator = Pick<ThumbnailCreator, 'create'> & Partial<ThumbnailCreator>;

/**
 * After the commit, makes a thumbnail if the record is new or its path has changed. Adds `thumbnailPath`.
 *
 * @example
 * photos.with(withArguments(CreatesThumbnails, new SharpThumbnails({ directory: 'thumbs' })));
 */
export class CreatesThumbnails {
  declare static readonly '~typing': HoldsPath;
  static readonly '~traits': Traits = { batchable: true };
  readonly #record: Persistent;
  readonly #creator: Creator;
  readonly #attribute: string;

  constructor(record: Persistent, creator: Creator, options?: ThumbnailOptions) {
    checkCollaborator('CreatesThumbnails', 'creator', creator, 'create');
    this.#record = record;
    this.#creator = creator;
    this.#attribute = pathAttribute('CreatesThumbnails', record, options);
  }

  /** Where the thumbnail of the present path is or will be, or `null` if there is no path. */
  get thumbnailPath(): string | null {
    checkCollaborator('CreatesThumbnails', 'creator', this.#creator, 'pathFor');
    const path: unknown = Reflect.get(this.#record, this.#attribute);
    return isPath(path) ? this.#creator.pathFor!(path) : null;
  }

  save(options?: SaveOptions): Promise<boolean> {
    const create = ({ changes }: RecordWrite) => {
      const path = changes[this.#attribute]?.[1];
      return isPath(path) && this.#creator.create(path);
    };
    return withEffect(this.#record, () => this.#record.save(options), create);
  }
}
