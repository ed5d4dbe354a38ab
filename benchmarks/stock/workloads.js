import { PHOTOS } from './fixture.js';

const changed = {
  read: 0,
  photos: PHOTOS,
  albums: 1,
  written: 500,
  created: 0,
  updated: 500,
  thumbnails: 500,
  lines: 500,
};
const inserted = { ...changed, photos: PHOTOS + 500, created: 500 };
/** What differs for a contender that has no behaviours. */
const plainly = { created: 0, updated: 0, thumbnails: 0, lines: 0 };

export const WORKLOADS = {
  insert: { title: 'insert, 500 times', count: 500, expected: inserted, plainly },
  update: { title: 'find, change, save, 500 times', count: 500, expected: changed, plainly },
  saveAlbum: {
    title: 'an album with 10 new photos, 50 times',
    count: 50,
    expected: { ...inserted, albums: 51 },
    plainly,
  },
};

/** The workloads for an asynchronous library, from one operation of each. */
export function repeating(operations) {
  const repeat = (operation) => async (count) => {
    for (let index = 1; index <= count; index++) await operation(index);
  };
  return Object.fromEntries(Object.entries(operations).map(([name, operation]) => [name, repeat(operation)]));
}
