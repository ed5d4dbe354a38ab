import { belongsTo, column, hasAndBelongsToMany, hasMany, hasOne, model } from 'bedeck/records';

const requires = (name) => ({
  validate: (record) => (record[name] === '' ? [{ path: name, message: 'must not be empty' }] : []),
});

export class Album extends model({
  table: 'albums',
  columns: { id: column.id(), title: column.text().default('Untitled'), photosCount: column.integer().default(0) },
  associations: {
    photos: () => hasMany(Photo),
    countedPhotos: () => hasMany(Photo, { counter: 'photosCount' }),
    cover: () => hasOne(Cover),
    shares: () => hasMany(Share),
    viewers: () => hasMany(Viewer, { through: 'shares' }),
  },
  validator: requires('title'),
}) {}

export class Photo extends model({
  table: 'photos',
  columns: {
    id: column.id(),
    albumId: column.integer().nullable(),
    filePath: column.text().default('photo.jpg'),
    rating: column.integer().nullable(),
  },
  associations: { album: () => belongsTo(Album), tags: () => hasAndBelongsToMany(Tag) },
  scopes: {
    rated: (query) => query.where({ rating: { not: null } }),
    atLeast: (query, rating) => query.where({ rating: { gte: rating } }),
  },
  validator: requires('filePath'),
}) {}

export class Cover extends model({
  table: 'covers',
  columns: { id: column.id(), albumId: column.integer().nullable().unique(), colour: column.text().default('red') },
  associations: { album: () => belongsTo(Album) },
  validator: requires('colour'),
}) {}

export class Tag extends model({
  table: 'tags',
  columns: { id: column.id(), name: column.text().unique() },
  associations: { photos: () => hasAndBelongsToMany(Photo) },
  validator: requires('name'),
}) {}

export class Viewer extends model({
  table: 'viewers',
  columns: { id: column.id(), name: column.text().default('Ann') },
  validator: requires('name'),
}) {}

export class Share extends model({
  table: 'shares',
  columns: { id: column.id(), albumId: column.integer(), viewerId: column.integer() },
  associations: { album: () => belongsTo(Album), viewer: () => belongsTo(Viewer) },
}) {}

export class Node extends model({
  table: 'nodes',
  columns: { id: column.id(), parentId: column.integer().nullable(), childrenCount: column.integer().default(0) },
  associations: {
    parent: () => belongsTo(Node),
    children: () => hasMany(Node, { foreignKey: 'parentId' }),
  },
}) {}

export async function openLibrary(open) {
  const db = await open(Album, Photo, Cover, Tag, Viewer, Share, Node);
  const [albums, photos, covers, tags, viewers, shares, nodes] = [Album, Photo, Cover, Tag, Viewer, Share, Node].map(
    (Model) => db.repository(Model),
  );
  return { db, albums, photos, covers, tags, viewers, shares, nodes };
}

export const idsOf = (records) => records.map(({ id }) => id);
export const pathsOf = (records) => records.map(({ filePath }) => filePath);

/** A decorator that notes each call. */
export class NotesCalls {
  #record;
  #calls;

  constructor(record, calls) {
    this.#record = record;
    this.#calls = calls;
  }

  async save(options) {
    const saved = await this.#record.save(options);
    this.#calls.push(`save ${this.#record.constructor.name} ${this.#record.id}`);
    return saved;
  }

  async destroy() {
    await this.#record.destroy();
    this.#calls.push(`destroy ${this.#record.constructor.name} ${this.#record.id}`);
  }
}

export function recordingLogger() {
  const lines = [];
  return { lines, info: (line) => lines.push(line) };
}

export function recordingCreator() {
  const calls = [];
  return {
    calls,
    create: async (path) => calls.push(`create ${path}`),
    remove: async (path) => calls.push(`remove ${path}`),
    pathFor: (path) => `thumbs/${path}`,
  };
}

export function permutations(items) {
  if (items.length <= 1) return [items];
  return items.flatMap((item, index) => permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}
