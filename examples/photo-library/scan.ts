import { open, readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';

const IMAGE_NAME = /\.(jpe?g|png|webp|gif|tiff?|avif|hei[cf]|hif|jxl|bmp)$/i;
const IMAGE_START = /^(ffd8ff|89504e47|474946383[79]61|52494646.{8}57454250|.{8}66747970(61766966|686569))/;
/** Previews, deleted files and backups that a NAS, Windows or an archive keeps beside the photos. */
const SYSTEM_FOLDER =
  /^(@eaDir|[@#]recycle|#snapshot|@Recently-Snapshot|\$RECYCLE\.BIN|RECYCLER|System Volume Information|__MACOSX|lost\+found)$/i;

export interface Folder {
  path: string;
  images: string[];
}

/** Finds the folders that hold images. Hidden entries, system folders, links to folders and the output folder are passed over. */
export async function scan(root: string, out: string, onProblem: (error: unknown) => void): Promise<Folder[]> {
  const skipped = [await realpath(out), join(await realpath(out), 'thumbnails')];
  const folders: Folder[] = [];
  const queue = [await realpath(root)];
  for (const path of queue) {
    const images: string[] = [];
    const entries = (await readdir(path, { withFileTypes: true }).catch(onProblem)) ?? [];
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const child = join(path, entry.name);
      if (entry.name.startsWith('.') || SYSTEM_FOLDER.test(entry.name) || skipped.includes(child)) continue;
      if (entry.isDirectory()) queue.push(child);
      else if (await isImage(child)) images.push(child);
    }
    if (images.length > 0) folders.push({ path, images });
  }
  return folders;
}

/** A file that is named like an image counts as one, so that it is reported if it is broken. */
async function isImage(path: string): Promise<boolean> {
  if (IMAGE_NAME.test(path)) return true;
  try {
    if (!(await stat(path)).isFile()) return false;
    const file = await open(path);
    const { buffer } = await file.read(Buffer.alloc(12)).finally(() => file.close());
    return IMAGE_START.test(buffer.toString('hex'));
  } catch {
    return false;
  }
}
