import { stat } from 'node:fs/promises';
import { SharpThumbnails, type Thumbnail } from 'bedeck/sharp';

/** Counts what it makes, and can tell whether a thumbnail is still good. */
export class Thumbnails extends SharpThumbnails {
  made = 0;

  override async create(path: string): Promise<Thumbnail> {
    const thumbnail = await super.create(path);
    this.made++;
    return thumbnail;
  }

  async isCurrent(path: string): Promise<boolean> {
    const [image, thumbnail] = await Promise.all(
      [path, this.pathFor(path)].map((file) => stat(file).catch(() => undefined)),
    );
    if (!image || !thumbnail) return false;
    // A camera with a wrong clock dates its files in the future, which would make them look new for ever.
    return thumbnail.mtimeMs >= (image.mtimeMs > Date.now() ? image.ctimeMs : image.mtimeMs);
  }
}
