import { DecoratorList, withArguments } from 'bedeck';
import { AutosavesChildren, DecoratesAssociations } from 'bedeck/behaviors';
import { belongsTo, column, hasMany, model } from 'bedeck/records';
import { addBytes, countSave, trimName } from './fixture.js';

export class Album extends model({
  table: 'albums',
  columns: { id: column.id(), title: column.text() },
  associations: { tracks: () => hasMany(Track) },
}) {}

export class Track extends model({
  table: 'tracks',
  columns: {
    id: column.id(),
    albumId: column.integer(),
    name: column.text(),
    composer: column.text().nullable(),
    milliseconds: column.integer(),
    bytes: column.integer(),
    price: column.real(),
  },
  associations: { album: () => belongsTo(Album) },
}) {}

class TrimsName {
  constructor(track) {
    this.track = track;
  }

  save(options) {
    trimName(this.track);
    return this.track.save(options);
  }
}

class CountsSaves {
  constructor(track) {
    this.track = track;
  }

  save(options) {
    countSave();
    return this.track.save(options);
  }
}

class AddsBytes {
  constructor(track) {
    this.track = track;
  }

  async save(options) {
    const saved = await this.track.save(options);
    if (saved) addBytes(this.track);
    return saved;
  }
}

export function repositories(db, { isBatched = true } = {}) {
  const behaviours = new DecoratorList(TrimsName, CountsSaves, AddsBytes);
  return {
    tracks: db.repository(Track).with(behaviours),
    albums: db
      .repository(Album)
      .with(
        withArguments(DecoratesAssociations, { tracks: behaviours }),
        isBatched ? withArguments(AutosavesChildren, { batch: true }) : AutosavesChildren,
      ),
  };
}
