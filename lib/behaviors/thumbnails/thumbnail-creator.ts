import { recordTools } from '../../records/tools/record-tools';
import type { Persistent } from '../../writes/types';
import { checkOptions } from '../arguments/checks';

/**
 * What the thumbnail behaviours call. `SharpThumbnails` is one.
 *
 * @example
 * const creator: ThumbnailCreator = new SharpThumbnails({ directory: 'thumbs' });
 */
export interface ThumbnailCreator {
  create(path: string): unknown;
  pathFor(path: string): string;
  remove(path: string): unknown;
}

export interface ThumbnailOptions {
  /** The attribute that holds the image's path. Default: `filePath`. */
  readonly attribute?: string;
}

export function pathAttribute(behavior: string, record: Persistent, options: ThumbnailOptions | undefined): string {
  if (options !== undefined) checkOptions(behavior, options, ['attribute']);
  const attribute = options?.attribute ?? 'filePath';
  recordTools(record).checkAttribute(attribute);
  return attribute;
}

export function isPath(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}
