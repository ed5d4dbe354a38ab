import { ALBUMS, TRACKS } from './fixture.js';

const sumTo = (n) => (n * (n + 1)) / 2;
const untouched = {
  read: 0,
  saves: 0,
  bytes: 0,
  tracks: TRACKS,
  albums: ALBUMS,
  milliseconds: sumTo(TRACKS),
  untrimmed: 0,
};
const inserted = {
  ...untouched,
  saves: 500,
  bytes: 500 * 210,
  tracks: TRACKS + 500,
  milliseconds: sumTo(TRACKS) + 500 * 7,
};

/** For each: what a contender must have read, which behaviours must have run, and what the table must then hold. */
export const WORKLOADS = {
  find: { title: 'find by id, 1,000 times', count: 1000, expected: { ...untouched, read: sumTo(1000) } },
  load: { title: 'load 5,000 rows', expected: { ...untouched, read: sumTo(TRACKS) } },
  preload: { title: '500 albums with tracks preloaded', expected: { ...untouched, read: sumTo(TRACKS) } },
  update: {
    title: 'find, change, save, 500 times',
    count: 500,
    expected: { ...untouched, saves: 500, bytes: 30 * sumTo(500), milliseconds: sumTo(TRACKS) + 500 },
  },
  insert: { title: 'insert, 500 times', count: 500, expected: inserted },
  saveAlbum: {
    title: 'save an album with 10 new tracks, 50 times',
    count: 50,
    expected: { ...inserted, albums: ALBUMS + 50 },
  },
};

export function totalLength(tracks) {
  let total = 0;
  for (const track of tracks) total += track.milliseconds;
  return total;
}

export function attachTracks(albums, tracks) {
  const byId = new Map(albums.map((album) => [album.id, (album.tracks = [])]));
  for (const track of tracks) byId.get(track.albumId).push(track);
  return albums.reduce((total, album) => total + totalLength(album.tracks), 0);
}
