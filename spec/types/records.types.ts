import { DecoratorList, explain, type Next, Pipeline, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CountsInParent,
  CreatesThumbnails,
  DecoratesAssociations,
  DecoratesCollections,
  DestroysDependents,
  EnqueuesJob,
  LogsSaves,
  type Logger,
  persist,
  saveCommand,
  type SaveContext,
  SavesThrough,
  Timestamps,
  Transactional,
  Validates,
} from 'bedeck/behaviors';
import { bindFactory, decorateService, dependency, resolveDecorators } from 'bedeck/inversify';
import { openJobs } from 'bedeck/jobs';
import {
  type Attributes,
  belongsTo,
  type Collection,
  column,
  connect,
  hasAndBelongsToMany,
  hasMany,
  hasOne,
  model,
  type Repository,
  type Saveable,
} from 'bedeck/records';
import { SharpThumbnails } from 'bedeck/sharp';
import { verifyDecorator } from 'bedeck/testing';
import { expectTypeOf } from 'expect-type';
import { Container, inject, type ServiceIdentifier, unmanaged } from 'inversify';
import { sql } from 'kysely';
import { z } from 'zod';

export class Counts {
  constructor(private readonly photos: { size(): Promise<number> }) {}
  async isLarge(): Promise<boolean> {
    return (await this.photos.size()) > 100;
  }
}

export class Album extends model({
  table: 'albums',
  columns: {
    id: column.id(),
    title: column.text(),
    parentId: column.integer().nullable(),
    photosCount: column.integer().default(0),
    updatedAt: column.timestamp(),
  },
  associations: {
    photos: () => hasMany(Photo),
    best: () => hasMany(Photo, { where: { rating: { gte: 4 } }, order: { rating: 'desc' }, limit: 3, extend: Counts }),
    cover: () => hasOne(Photo),
    parent: () => belongsTo(Album),
    tags: () => hasMany(Tag, { through: 'photos', distinct: true }),
    notes: () => hasMany(Note, { as: 'subject' }),
  },
  validator: { validate: (album) => (album.title.length > 0 ? [] : [{ path: 'title', message: 'is empty' }]) },
}) {
  get heading(): string {
    return `${this.title} (${this.photos.target.length})`;
  }
}

export class Photo extends model({
  table: 'photos',
  columns: {
    id: column.id(),
    albumId: column.integer().nullable(),
    filePath: column.text(),
    rating: column.integer().default(0),
    exif: column.json<{ iso: number }>().nullable(),
  },
  associations: { album: () => belongsTo(Album), tags: () => hasAndBelongsToMany(Tag) },
  scopes: {
    rated: (query) => query.where({ rating: { gt: 0 } }),
    atLeast: (query, rating: number) => query.where({ rating: { gte: rating } }).order({ rating: 'desc' }),
  },
  validator: z.object({ filePath: z.string() }),
}) {}

export class Tag extends model({ table: 'tags', columns: { id: column.uuid().primaryKey(), uses: column.bigint() } }) {}

export class Note extends model({
  table: 'notes',
  columns: { id: column.id(), subjectType: column.text(), subjectId: column.integer() },
  associations: { subject: () => belongsTo({ Album, Photo }) },
}) {}

export const db = await connect('library.db');
await db.createTables(Album, Photo, Tag, Note);

export const upload = new DecoratorList(
  withArguments(CreatesThumbnails, new SharpThumbnails({ directory: 'thumbs' })),
  withArguments(LogsSaves, console),
);
export const albums = db
  .repository(Album)
  .with(withArguments(DecoratesAssociations, { photos: upload }), AutosavesChildren);
export const album = albums.build({ title: 'Coast' });
export const built = album.photos.build({ filePath: 'cliff.jpg' });
expectTypeOf(await album.save()).toEqualTypeOf<boolean>();
export const quiet = db.repository(Photo).with(upload.without(CreatesThumbnails));
expectTypeOf(explain(quiet, 'save')).toEqualTypeOf<string>();

// Attributes
expectTypeOf(album).toExtend<Album & Saveable>();
expectTypeOf(album.heading).toEqualTypeOf<string>();
expectTypeOf<Attributes<Photo>>().toEqualTypeOf<{
  id: number;
  albumId: number | null;
  filePath: string;
  rating: number;
  exif: { iso: number } | null;
}>();
expectTypeOf(album.changes.title).toEqualTypeOf<readonly [string | undefined, string] | undefined>();
// @ts-expect-error an unknown attribute
albums.build({ titel: 'Coast' });
// @ts-expect-error a wrong type
void album.update({ title: 3 });

// Queries
export const photos = db.repository(Photo);
expectTypeOf(await photos.find(1)).toEqualTypeOf<Photo>();
expectTypeOf(await photos.rated().atLeast(3).where({ albumId: null }).rated().first()).toEqualTypeOf<Photo | null>();
expectTypeOf(await photos.pluck('rating')).toEqualTypeOf<number[]>();
expectTypeOf(await photos.pluck('id', 'filePath')).toEqualTypeOf<[number, string][]>();
expectTypeOf((await photos.select('rating').all())[0]).not.toHaveProperty('filePath');
expectTypeOf((await photos.with(upload).rated().with(Transactional).find(1)).thumbnailPath).toEqualTypeOf<
  string | null
>();
expectTypeOf(quiet.build()).not.toHaveProperty('thumbnailPath');
expectTypeOf(photos.with(upload).without(CreatesThumbnails).build()).toEqualTypeOf<Photo>();
for await (const photo of photos) expectTypeOf(photo).toEqualTypeOf<Photo>();
photos.where(sql`rating > 3`).where((eb) => eb('file_path', 'like', 'a%'));
albums.preload('photos', 'photos.tags');
export const widened: Repository<Photo> = photos.with(upload);
expectTypeOf(await widened.rated().all()).toEqualTypeOf<Photo[]>();
// @ts-expect-error an unknown attribute
photos.where({ path: 'a' });
// @ts-expect-error like is for text
photos.where({ rating: { like: '1%' } });
// @ts-expect-error an unknown direction
photos.order({ id: 'up' });
// @ts-expect-error a scope's argument
photos.atLeast('3');
// @ts-expect-error an unknown association
albums.preload('fotos');

// Associations
expectTypeOf(built.thumbnailPath).toEqualTypeOf<string | null>();
expectTypeOf((await album.photos.rated().all())[0].thumbnailPath).toEqualTypeOf<string | null>();
expectTypeOf(album.photos.target.map((photo) => photo.thumbnailPath)).toEqualTypeOf<(string | null)[]>();
expectTypeOf(await built.album.get()).toEqualTypeOf<Album | null>();
expectTypeOf(await (await album.parent.get())!.parent.get()).toEqualTypeOf<Album | null>();
expectTypeOf(await album.tags.ids()).toEqualTypeOf<string[]>();
expectTypeOf(await album.best.isLarge()).toEqualTypeOf<boolean>();
expectTypeOf(await db.repository(Note).build().subject.get()).toEqualTypeOf<Album | Photo | null>();
expectTypeOf(album.photos).toExtend<Collection<Photo>>();
await album.photos.add(photos.build(), built);
// @ts-expect-error the wrong model
await album.photos.add(album);
// @ts-expect-error an accessor is not assigned to
album.photos = [];
// @ts-expect-error an unknown option
hasMany(Photo, { dependent: 'destroy' });
// @ts-expect-error an unknown foreign key
hasMany(Photo, { foreignKey: 'album_id' });

// Behaviours
export const jobs = await openJobs(db);
export const bare = db.repository(Album);
expectTypeOf(
  await bare
    .with(withArguments(DecoratesCollections, { photos: Counts }))
    .build()
    .photos.isLarge(),
).toEqualTypeOf<boolean>();
bare.with(
  Timestamps,
  withArguments(AutosavesChildren, 'photos'),
  withArguments(AutosavesChildren, ['cover']),
  withArguments(DestroysDependents, { photos: 'destroy' }),
);
photos.with(
  withArguments(CountsInParent, { album: 'photosCount' }),
  withArguments(LogsSaves, console, { when: (photo: Photo) => photo.rating > 3 }),
  withArguments(LogsSaves, console, { when: (photo) => photo.rating === 3 }),
  withArguments(EnqueuesJob, jobs, 'thumbnail', (photo: Photo) => ({ id: photo.id })),
  withArguments(EnqueuesJob, jobs, 'thumbnail', (photo) => ({ id: photo.id })),
  withArguments(Validates, z.object({ rating: z.number() })),
  withArguments(Validates, {
    validate: (photo: Photo) => (photo.rating > 5 ? [{ path: 'rating', message: 'is high' }] : []),
  }),
  withArguments(Validates, {
    validate: (photo) => (photo.rating === 5 ? [{ path: 'rating', message: 'is high' }] : []),
  }),
  withArguments(
    SavesThrough,
    saveCommand({ beforeSave: (photo: Photo) => photo.rating++, afterSave: [(photo) => photo.filePath.length] }),
  ),
  withArguments(SavesThrough, saveCommand({ beforeSave: (photo) => photo.rating })),
  withArguments(
    SavesThrough,
    new Pipeline(({ record }: SaveContext<Photo>, next: Next) => record.rating && next(), persist),
  ),
);
jobs.work('thumbnail', ({ id }: { id: number }, { attempt }) => id + attempt);
await verifyDecorator(upload, () => photos.build());
export const typed = db.kysely.withTables<{ albums: { title: string } }>();
expectTypeOf(await typed.selectFrom('albums').select('title').execute()).toEqualTypeOf<{ title: string }[]>();
// @ts-expect-error an album has no filePath
bare.with(upload);
bare.with(withArguments(CreatesThumbnails, new SharpThumbnails({ directory: 'thumbs' }), { attribute: 'title' }));
// @ts-expect-error an unknown association
bare.with(withArguments(DecoratesAssociations, { fotos: upload }));
// @ts-expect-error tags have no filePath
bare.with(withArguments(DecoratesAssociations, { tags: upload }));
// @ts-expect-error an unknown association
bare.with(withArguments(AutosavesChildren, 'fotos'));
// @ts-expect-error an unknown strategy
withArguments(DestroysDependents, { photos: 'cascade' });
// @ts-expect-error photos have no timestamps
photos.with(Timestamps);
// @ts-expect-error the command is for another model
bare.with(withArguments(SavesThrough, saveCommand({ beforeSave: (photo: Photo) => photo.rating })));
// @ts-expect-error the validator is for another model
bare.with(withArguments(Validates, { validate: (photo: Photo) => [{ path: photo.filePath, message: '' }] }));
// @ts-expect-error the payload is for another model
bare.with(withArguments(EnqueuesJob, jobs, 'thumbnail', (photo: Photo) => photo.filePath));
// @ts-expect-error so is the condition
bare.with(withArguments(LogsSaves, console, { when: (photo: Photo) => photo.rating > 3 }));

// Containers
export const container = new Container();
export const LOGGER: ServiceIdentifier<Logger> = Symbol('Logger');
export class Announces {
  constructor(
    @unmanaged() private readonly photo: { filePath: string },
    @inject(LOGGER) private readonly logger: Logger,
  ) {}
  announce(): void {
    this.logger.info(this.photo.filePath);
  }
}
export const wired = resolveDecorators(
  container,
  Announces,
  withArguments(LogsSaves, dependency(LOGGER)),
  withArguments(LogsSaves, dependency('logger')),
);
photos.with(wired).build().announce();
bindFactory(container, 'photos', Photo, Announces, upload);
bindFactory(container, 'files', (filePath: string) => ({ filePath }), Announces);
decorateService(container, 'anything', Announces);
// @ts-expect-error an album has no filePath
bindFactory(container, 'albums', Album, Announces);
// @ts-expect-error the container would give a thumbnail maker, not a logger
withArguments(LogsSaves, dependency(SharpThumbnails));
// @ts-expect-error the service has no filePath
decorateService(container, SharpThumbnails, Announces);

// A package that emits declarations can export whatever it infers.
export const inferred = {
  query: album.photos.rated().select('rating'),
  handles: [album.best, album.parent, built.album] as const,
  record: photos.with(wired).build(),
  command: saveCommand({ beforeSave: (photo) => photo.rating }),
  shared: { id: column.id(), tags: hasAndBelongsToMany(Tag), logger: dependency(LOGGER), changes: built.changes },
  kysely: db.kysely,
  counted: bare.with(withArguments(DecoratesCollections, { photos: Counts })).build(),
};
