import { belongsTo, column, hasMany, model } from 'bedeck/records';

export class Album extends model({
  table: 'albums',
  columns: { id: column.id(), title: column.text(), folder: column.text().unique() },
  associations: { photos: () => hasMany(Photo) },
}) {}

export class Photo extends model({
  table: 'photos',
  columns: { id: column.id(), albumId: column.integer(), filePath: column.text().unique() },
  associations: { album: () => belongsTo(Album) },
}) {}
