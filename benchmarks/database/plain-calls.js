import { addBytes, countSave, newTrack, trimName } from './fixture.js';
import { attachTracks, totalLength } from './workloads.js';

/** The workloads for a synchronous library, with nothing awaited and the behaviours as plain calls. */
export function plainWorkloads({
  findTrack,
  allTracks,
  allAlbums,
  tracksOf,
  updateTrack,
  insertTrack,
  insertAlbum,
  transaction,
}) {
  function save(track, write) {
    countSave();
    trimName(track);
    write(track);
    addBytes(track);
  }
  const saveAlbum = transaction(() => {
    const albumId = insertAlbum('New');
    for (let index = 0; index < 10; index++) save({ albumId, ...newTrack(index) }, insertTrack);
  });
  return {
    find(count) {
      let total = 0;
      for (let id = 1; id <= count; id++) total += findTrack(id).milliseconds;
      return total;
    },
    load: () => totalLength(allTracks()),
    preload() {
      const albums = allAlbums();
      return attachTracks(albums, tracksOf(JSON.stringify(albums.map(({ id }) => id))));
    },
    update(count) {
      for (let id = 1; id <= count; id++) {
        const track = findTrack(id);
        track.milliseconds++;
        save(track, updateTrack);
      }
    },
    insert(count) {
      for (let index = 0; index < count; index++) save({ albumId: 1, ...newTrack(index) }, insertTrack);
    },
    saveAlbum(count) {
      for (let round = 0; round < count; round++) saveAlbum();
    },
  };
}

export function queryOn(handle) {
  return (text) => {
    const statement = handle.prepare(text);
    return statement.reader ? statement.all() : statement.run();
  };
}
