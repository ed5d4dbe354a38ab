import { announce, newPhoto, stamp, tenPhotos } from './fixture.js';

/** The workloads for a synchronous library. The thumbnails and log lines come after the commit. */
export function plainWorkloads({ findPhoto, updatePhoto, insertPhoto, insertAlbum, transaction }) {
  function insert(photo) {
    stamp(photo, true);
    photo.id = insertPhoto(photo);
    return photo;
  }
  const insertAll = transaction(() => {
    const albumId = insertAlbum('New');
    return tenPhotos().map((photo) => insert({ albumId, ...photo }));
  });
  return {
    insert(count) {
      for (let index = 1; index <= count; index++) announce(insert({ albumId: 1, ...newPhoto(index) }), true);
    },
    update(count) {
      for (let id = 1; id <= count; id++) {
        const photo = findPhoto(id);
        photo.filePath = 'new.jpg';
        stamp(photo, false);
        updatePhoto(photo);
        announce(photo, false);
      }
    },
    saveAlbum(count) {
      for (let round = 0; round < count; round++) for (const photo of insertAll()) announce(photo, true);
    },
  };
}
