import { setImmediate as nextTurn } from 'node:timers/promises';
import { connect } from 'bedeck/records';
import { Album } from '../support/library';

const db = await connect(process.argv[2], { lockTimeoutMs: 60_000 });
for (let round = 0; round < 100; round++) {
  await db.transaction(async () => {
    const album = await db.repository(Album).forUpdate().find(1);
    await nextTurn();
    await album.update({ photosCount: album.photosCount + 1 });
  });
}
await db.close();
