import 'reflect-metadata';
import { DecoratorList, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CreatesThumbnails,
  DecoratesAssociations,
  EnqueuesJob,
  type Logger,
  LogsSaves,
} from 'bedeck/behaviors';
import { bindFactory, dependency } from 'bedeck/inversify';
import { type Jobs, openJobs } from 'bedeck/jobs';
import { Database, type Repository } from 'bedeck/records';
import { Container, type ServiceIdentifier } from 'inversify';
import { Album, type Photo } from './models.js';
import { Thumbnails } from './thumbnails.js';

export const THUMBNAIL_JOB = 'thumbnail';

const LOGGER: ServiceIdentifier<Logger> = Symbol('Logger');
export const JOBS: ServiceIdentifier<Jobs> = Symbol('Jobs');
export const ALBUMS: ServiceIdentifier<Repository<Album>> = Symbol('Albums');
export const ALBUMS_WITHOUT_THUMBNAILS: ServiceIdentifier<Repository<Album>> = Symbol('AlbumsWithoutThumbnails');

const upload = new DecoratorList(
  withArguments(CreatesThumbnails, dependency(Thumbnails)),
  withArguments(LogsSaves, dependency(LOGGER)),
);

const uploadInBackground = upload.replace(
  CreatesThumbnails,
  withArguments(EnqueuesJob, dependency(JOBS), THUMBNAIL_JOB, (photo: Photo) => ({ path: photo.filePath })),
);

interface Parts {
  db: Database;
  thumbnails: Thumbnails;
  logger: Logger;
  background: boolean;
}

/** Every choice of behaviour is made here. The models and the importer know of none. */
export function createContainer({ db, thumbnails, logger, background }: Parts): Container {
  const container = new Container();
  container.bind(Database).toConstantValue(db);
  container.bind(Thumbnails).toConstantValue(thumbnails);
  container.bind(LOGGER).toConstantValue(logger);
  container
    .bind(JOBS)
    .toDynamicValue(() => openJobs(db))
    .inSingletonScope()
    .onDeactivation((jobs) => jobs.close());

  bindAlbums(container, ALBUMS, background ? uploadInBackground : upload);
  bindAlbums(container, ALBUMS_WITHOUT_THUMBNAILS, upload.without(CreatesThumbnails));
  return container;
}

function bindAlbums(container: Container, id: ServiceIdentifier, photos: DecoratorList): void {
  bindFactory(container, id, Album, withArguments(DecoratesAssociations, { photos }), AutosavesChildren);
}
