import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { BedeckError } from '../errors/bedeck-error';
import { checkChoice, checkOptions, checkWholeNumber, invalidArgument } from '../errors/checks';
import { peerError, unlessEmpty, unsupportedVersion } from '../errors/import-peer';
import { hasMethod } from '../support/type-tests';
import { describeValue, messageOf } from '../support/wording';
import { isUnmarkedCmykJpeg, unreadableFormatOf } from './image-formats';

const EXTENSIONS = { jpeg: 'jpg', png: 'png', webp: 'webp', avif: 'avif' };
const LARGEST_SIDE = 16_383;
const LARGEST_FILE_BYTES = 512 * 2 ** 20;

/**
 * Where thumbnails go and what they look like.
 *
 * @example
 * const options: SharpThumbnailsOptions = { directory: 'thumbs', width: 640, height: 640, format: 'webp' };
 */
export interface SharpThumbnailsOptions {
  /** It is made if it is missing. */
  readonly directory: string;
  /** The box that a thumbnail fits inside. A smaller image is not enlarged. Default: 320 by 320. */
  readonly width?: number;
  readonly height?: number;
  /** Default: `'jpeg'`. */
  readonly format?: 'jpeg' | 'png' | 'webp' | 'avif';
  /** Larger images are refused before they are decoded. Default: 268,402,689, which is 16,383 squared. */
  readonly maxPixels?: number;
}

/**
 * A thumbnail that has been written, with its real size.
 *
 * @example
 * const { path, width, height }: Thumbnail = await thumbnails.create('cliff.jpg');
 */
export interface Thumbnail {
  readonly path: string;
  readonly width: number;
  readonly height: number;
}

/**
 * Makes upright, sRGB thumbnails with sharp.
 *
 * @example
 * const thumbnails = new SharpThumbnails({ directory: 'thumbs' });
 * const { path } = await thumbnails.create('cliff.jpg');
 */
export class SharpThumbnails {
  readonly #options: Required<SharpThumbnailsOptions>;

  constructor(options: SharpThumbnailsOptions) {
    checkOptions('SharpThumbnails', options, ['directory', 'width', 'height', 'format', 'maxPixels']);
    this.#options = {
      directory: resolve(checkPath("SharpThumbnails' directory", options.directory)),
      width: checkWholeNumber('width', options.width ?? 320, 1, LARGEST_SIDE),
      height: checkWholeNumber('height', options.height ?? 320, 1, LARGEST_SIDE),
      format: checkChoice('format', options.format ?? 'jpeg', ['jpeg', 'png', 'webp', 'avif']),
      maxPixels: checkWholeNumber('maxPixels', options.maxPixels ?? LARGEST_SIDE ** 2, 1),
    };
  }

  /** Where the thumbnail of this image is or will be. It depends on the image's absolute path, and reads no file. */
  pathFor(path: string): string {
    const { directory, width, height, format } = this.#options;
    // Users keep these names, so they are a stored format and must never change.
    const digest = createHash('sha256')
      .update(resolve(checkPath("An image's path", path)))
      .digest('hex')
      .slice(0, 32);
    return join(directory, `${digest}-${width}x${height}.${EXTENSIONS[format]}`);
  }

  /** Writes the thumbnail, or replaces it in one step. If it fails, it leaves no file behind. */
  async create(path: string): Promise<Thumbnail> {
    const destination = this.pathFor(path);
    const { default: sharp } = await importSharp();
    // Earlier ones cannot turn a photo upright.
    if (!hasMethod(sharp.prototype, 'autoOrient'))
      throw unsupportedVersion('sharp', sharp.versions.sharp ?? 'an older one', ['0.35']);
    const { directory, width, height, format, maxPixels } = this.#options;
    const draft = `${destination}.${randomUUID()}.tmp`;
    const shrink = (bytes: Buffer, ignoreIcc = false) =>
      sharp(bytes, { limitInputPixels: maxPixels, failOn: 'error', ignoreIcc })
        .autoOrient()
        .resize(width, height, { fit: 'inside', withoutEnlargement: true });
    const invertInks = (bytes: Buffer) =>
      shrink(bytes, true).pipelineColourspace('cmyk').negate().toColourspace('cmyk').tiff({ compression: 'none' });
    let bytes: Buffer | undefined;
    try {
      // Given a path, libvips would serve old pixels from its cache, and read "[...]" in a name as options.
      bytes = await readImage(path);
      const image = shrink(isUnmarkedCmykJpeg(bytes) ? await invertInks(bytes).toBuffer() : bytes);
      if (format === 'jpeg') image.flatten({ background: 'white' });
      const { data, info } = await image.toFormat(format).toBuffer({ resolveWithObject: true });
      await mkdir(directory, { recursive: true });
      await writeFile(draft, data);
      await rename(draft, destination);
      return { path: destination, width: info.width, height: info.height };
    } catch (cause) {
      await rm(draft, { force: true }).catch(() => undefined);
      throw new BedeckError(
        'THUMBNAIL_FAILED',
        `Could not make a thumbnail of ${JSON.stringify(path)}: ${reasonFor(cause, bytes, maxPixels)}.`,
        { cause },
      );
    }
  }

  /** Removes the thumbnail of this image, if there is one. The image itself is not touched. */
  async remove(path: string): Promise<void> {
    await rm(this.pathFor(path), { force: true });
  }
}

async function readImage(path: string): Promise<Buffer> {
  const file = await stat(path);
  if (!file.isFile()) throw new Error('it is not a regular file');
  if (file.size === 0) throw new Error('the file is empty');
  if (file.size > LARGEST_FILE_BYTES) throw new Error('the file is larger than the limit of 512 MiB');
  return readFile(path);
}

function reasonFor(error: unknown, bytes: Buffer | undefined, maxPixels: number): string {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' && syscall === 'stat') return 'there is no such file';
  const [message = ''] = messageOf(error).split('\n');
  if (message.includes('pixel limit'))
    return `it exceeds the pixel limit of ${maxPixels}. Raise maxPixels if you trust the file`;
  const format = bytes && syscall === undefined && unreadableFormatOf(bytes);
  if (format) return `it is a ${format} image, which this build of sharp cannot read. Convert it to JPEG first`;
  if (message.includes('unsupported image format')) return 'it is not an image, or has an unsupported format';
  return /premature end/i.test(message) ? `the file is truncated (${message})` : message;
}

function checkPath(name: string, path: unknown): string {
  if (typeof path === 'string' && path !== '') return path;
  throw invalidArgument(`${name} must be a non-empty string. Got ${describeValue(path)}.`);
}

async function importSharp() {
  try {
    return unlessEmpty(await import('sharp'));
  } catch (cause) {
    throw peerError('SharpThumbnails', 'sharp', cause);
  }
}
