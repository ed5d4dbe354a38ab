import { withArguments } from 'bedeck';
import { CountsInParent, DecoratesAssociations } from 'bedeck/behaviors';
import { connect } from 'bedeck/records';
import { Album, Photo } from '../support/library';

const [target, seed] = process.argv.slice(2);
const db = await connect(target, { lockTimeoutMs: 60_000 });
const counts = withArguments(CountsInParent, { album: 'photosCount' });
const album = await db
  .repository(Album)
  .with(withArguments(DecoratesAssociations, { photos: counts }))
  .find(1);
const photos = db.repository(Photo).with(counts);

// All processes fight over the same few rows, each with a copy that may already be stale.
for (let round = Number(seed); round < Number(seed) + 80; round++) {
  await album.photos.create();
  const photo = await photos
    .order({ id: 'desc' })
    .offset(round % 3)
    .first();
  const commands = [
    () => photo?.destroy(),
    () => photo && album.photos.remove(photo),
    () => photo && album.photos.add(photo),
    () => photo?.update({ albumId: 2 }),
  ];
  await commands[round % 4]()?.catch((error) =>
    error.code === 'RECORD_NOT_FOUND' ? undefined : Promise.reject(error),
  );
}
await db.close();
