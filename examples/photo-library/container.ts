import 'reflect-metadata';
import { withArguments } from 'bedeck';
import { AutosavesChildren, CreatesThumbnails, EnqueuesJob, type Logger, LogsSaves } from 'bedeck/behaviors';
import { dependency, resolveDecorators } from 'bedeck/inversify';
import { type Jobs, openJobs } from 'bedeck/jobs';
import { Database, type UseCase } from 'bedeck/records';
import { Container, type ServiceIdentifier } from 'inversify';
import { Album, Photo } from './models.js';
import { Thumbnails } from './thumbnails.js';

export const THUMBNAIL_JOB = 'thumbnail';

const LOGGER: ServiceIdentifier<Logger> = Symbol('Logger');
export const JOBS: ServiceIdentifier<Jobs> = Symbol('Jobs');
export const IMPORTING: ServiceIdentifier<UseCase> = Symbol('Importing');

interface Parts {
  db: Database;
  thumbnails: Thumbnails;
  logger: Logger;
}

interface Choices {
  thumbnails: boolean;
  background: boolean;
}

/** Every choice of behaviour is made here. The models and the importer know of none. */
export function createContainer({ db, thumbnails, logger }: Parts, choices: Choices): Container {
  const container = new Container();
  container.bind(Database).toConstantValue(db);
  container.bind(Thumbnails).toConstantValue(thumbnails);
  container.bind(LOGGER).toConstantValue(logger);
  container
    .bind(JOBS)
    .toDynamicValue(() => openJobs(db))
    .inSingletonScope()
    .onDeactivation((jobs) => jobs.close());

  container.bind(IMPORTING).toDynamicValue(async (context) => {
    const upload = resolveDecorators(
      context,
      withArguments(CreatesThumbnails, dependency(Thumbnails)),
      withArguments(LogsSaves, dependency(LOGGER)),
    );
    const importing = context.get(Database).with(Album, AutosavesChildren).with(Photo, upload);
    if (!choices.thumbnails) return importing.without(CreatesThumbnails);
    if (!choices.background) return importing;
    const jobs = await container.getAsync(JOBS);
    const enqueues = withArguments(EnqueuesJob, jobs, THUMBNAIL_JOB, (photo: Photo) => ({ path: photo.filePath }));
    return importing.replace(CreatesThumbnails, enqueues);
  });
  return container;
}
