// Prints how many promises autosave makes for each further child.
import { createHook } from 'node:async_hooks';
import { withArguments } from 'bedeck';
import { AutosavesChildren, CreatesThumbnails, LogsSaves } from 'bedeck/behaviors';
import { connect } from 'bedeck/records';
import { Album, Photo } from '../support/library';

const db = await connect(':memory:');
await db.createTables(Album, Photo);
const albums = db
  .with(Album, AutosavesChildren)
  .with(Photo, withArguments(CreatesThumbnails, { async create() {} }), withArguments(LogsSaves, { info() {} }))
  .repository(Album);

let promises = 0;
createHook({ init: (_id, type) => void (type === 'PROMISE' && promises++) }).enable();

async function promisesFor(children) {
  const album = albums.build();
  for (let count = 0; count < children; count++) album.photos.build();
  const before = promises;
  await album.saveOrThrow();
  return promises - before;
}

console.log(((await promisesFor(200)) - (await promisesFor(100))) / 100);
