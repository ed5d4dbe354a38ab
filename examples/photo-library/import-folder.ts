import { basename } from 'node:path';
import { AfterCommitError, type UseCase } from 'bedeck/records';
import { Album } from './models.js';
import type { Folder } from './scan.js';

export interface Imported {
  added: number;
  /** The images that the library had already. */
  known: string[];
  /** Effects that failed. Their photos are stored all the same. */
  failures: readonly unknown[];
}

/** What else a save does depends on the use case that this is given. */
export async function importFolder(importing: UseCase, { path, images }: Folder): Promise<Imported> {
  const albums = importing.repository(Album);
  const album = (await albums.findBy({ folder: path })) ?? albums.build({ folder: path, title: basename(path) });
  const stored = new Set(await album.photos.pluck('filePath'));
  const fresh = images.filter((image) => !stored.has(image));
  for (const filePath of fresh) album.photos.build({ filePath });

  const imported = { added: fresh.length, known: images.filter((image) => stored.has(image)) };
  try {
    await album.saveOrThrow();
    return { ...imported, failures: [] };
  } catch (error) {
    if (error instanceof AfterCommitError) return { ...imported, failures: error.errors };
    throw error;
  }
}
