/**
 * One thing wrong with an object. `path` is dotted, and empty for the object as a whole.
 *
 * @example
 * const issue: Issue = { path: 'photos.2.filePath', message: 'must not be empty' };
 */
export interface Issue {
  readonly path: string;
  readonly message: string;
}
