import { withArguments } from 'bedeck';
import { CountsInParent, CreatesThumbnails, LogsSaves, Timestamps } from 'bedeck/behaviors';
import { belongsTo, column, connect, model } from 'bedeck/records';
import { SharpThumbnails } from 'bedeck/sharp';

class Album extends model({ table: 'albums', columns: { id: column.id(), photosCount: column.integer() } }) {}

class Photo extends model({
  table: 'photos',
  columns: { id: column.id(), albumId: column.integer(), filePath: column.text(), updatedAt: column.timestamp() },
  associations: { album: () => belongsTo(Album) },
}) {}

const db = await connect(':memory:');
const thumbnailed = withArguments(CreatesThumbnails, new SharpThumbnails({ directory: 'thumbs' }));
const photos = db
  .repository(Photo)
  .with(
    Timestamps,
    thumbnailed,
    withArguments(CountsInParent, { album: 'photosCount' }),
    withArguments(LogsSaves, console),
  );

photos.build().filePth = 'cliff.jpg';
photos.where({ filePth: 'cliff.jpg' });
photos.preload('albun');
photos.with(LogsSaves);
db.repository(Album).with(thumbnailed);
