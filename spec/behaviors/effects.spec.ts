import { resolve } from 'node:path';
import { DecoratorList, explain, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CreatesThumbnails,
  DecoratesAssociations,
  LogsSaves,
  RemovesThumbnails,
} from 'bedeck/behaviors';
import { AfterCommitError, column, model } from 'bedeck/records';
import pino from 'pino';
import { onEachDatabase, rolledBack } from '../support/databases';
import { openLibrary, recordingCreator, recordingLogger } from '../support/library';
import { failureOf } from '../support/resources';

onEachDatabase('effects', (open) => {
  test('an album with a built photo gives two rows, then a thumbnail and a log line', async () => {
    const { db, albums, photos } = await openLibrary(open);
    const events = [];
    const creator = { create: (path) => events.push(`thumbnail ${path}`) };
    const upload = new DecoratorList(
      withArguments(CreatesThumbnails, creator),
      withArguments(LogsSaves, { info: (line) => events.push(line) }),
    );
    db.onQuery(({ sql }) => events.push(sql.split(' ')[0]));

    const album = albums
      .with(withArguments(DecoratesAssociations, { photos: upload }), AutosavesChildren)
      .build({ title: 'Coast' });
    album.photos.build({ filePath: 'cliff.jpg' });
    await album.save();
    expect(events.splice(0)).toEqual([
      'begin',
      'insert',
      'insert',
      'commit',
      'thumbnail cliff.jpg',
      'Photo 1 saved (created: id, albumId, filePath)',
    ]);

    const quiet = photos.with(upload.without(CreatesThumbnails));
    await quiet.decorate(quiet.build()).save();
    expect(events).toEqual(['insert', 'Photo 2 saved (created: id, filePath)']);
    expect(explain(quiet, 'save')).toBe(
      'Photo.save, outermost first:\n  1. LogsSaves({ info })  overrides save\n  2. Photo                defines save',
    );
  });

  test('LogsSaves names attributes and never values, takes pino, and honours when', async () => {
    class User extends model({
      table: 'users',
      columns: { email: column.text().primaryKey(), password: column.text() },
    }) {}
    const lines = [];
    const logger = pino({}, { write: (line) => lines.push(JSON.parse(line).msg) });
    const users = (await open(User))
      .repository(User)
      .with(withArguments(LogsSaves, logger, { when: (user) => user.password !== 'quiet' }));
    const user = await users.create({ email: 'a@example.com\n%s', password: 'hunter2' });
    await user.update({ password: 'quiet' });
    await user.update({ password: 'hunter3' });
    await user.save();
    await user.destroy();
    await user.destroy();
    expect(lines).toEqual([
      'User saved (created: email, password)',
      'User saved (changed: password)',
      'User saved (no changes)',
      'User destroyed',
    ]);
  });

  test('thumbnails follow the path: made, replaced and removed, and only after a commit', async () => {
    const { db, photos } = await openLibrary(open);
    const creator = recordingCreator();
    const photo = await photos
      .with(withArguments(CreatesThumbnails, creator), withArguments(RemovesThumbnails, creator))
      .create({ filePath: 'a' });
    await photo.update({ rating: 1 });
    await photo.update({ filePath: '' });
    await photo.update({ filePath: 'b' });
    expect(photo.thumbnailPath).toBe('thumbs/b');
    await rolledBack(db, () => photo.destroy());
    photo.filePath = 'never stored';
    await photo.destroy();
    expect(creator.calls).toEqual(['create a', 'create b', 'remove a', 'remove b']);
  });

  test('another attribute can hold the path, and a missing one or a missing collaborator is named', async () => {
    const { albums } = await openLibrary(open);
    const creator = recordingCreator();
    await albums.with(withArguments(CreatesThumbnails, creator, { attribute: 'title' })).create({ title: 'a' });
    expect(creator.calls).toEqual(['create a']);
    expect(() => albums.with(withArguments(CreatesThumbnails, creator)).build()).toThrow(
      'Album has no attribute "filePath"',
    );
    expect(() => albums.with(LogsSaves).build()).toThrow('Write: withArguments(LogsSaves, logger');
  });

  test('with no transaction, an effect that throws does not stop the layers outside it', async () => {
    const { photos } = await openLibrary(open);
    const logger = recordingLogger();
    const failing = () => withArguments(CreatesThumbnails, { create: () => Promise.reject(new Error('broken')) });
    const error = await failureOf(photos.with(failing(), failing(), withArguments(LogsSaves, logger)).create());
    expect([error instanceof AfterCommitError, error.errors.length, logger.lines.length, await photos.count()]).toEqual(
      [true, 2, 1, 1],
    );
  });

  async function removing(...paths) {
    const { db, photos } = await openLibrary(open);
    const creator = { ...recordingCreator(), pathFor: (path) => resolve(path) };
    await photos.insertAll(paths.map((filePath) => ({ filePath })));
    const load = () => photos.with(withArguments(RemovesThumbnails, creator)).all();
    return { db, load, calls: creator.calls };
  }

  test('a thumbnail is kept when two photos swap paths, or one comes back to its own', async () => {
    const { db, load, calls } = await removing('a', 'b');
    const [first, second] = await load();
    await db.transaction(async () => {
      for (const [photo, filePath] of [
        [first, 'c'],
        [second, 'a'],
        [first, 'b'],
      ])
        await photo.update({ filePath });
    });
    expect(calls).toEqual(['remove c']);
  });

  test('a shared thumbnail goes with the last photo that names its file, however that is spelt', async () => {
    const { load, calls } = await removing('a', 'a', './a', resolve('a'));
    for (const photo of await load()) await photo.destroy();
    expect(calls).toEqual([`remove ${resolve('a')}`]);
  });

  test('a stale copy removes the thumbnail of the path that the row had', async () => {
    const { load, calls } = await removing('a');
    const [[photo], [stale]] = [await load(), await load()];
    await photo.update({ filePath: 'b' });
    await stale.update({ filePath: 'c' });
    await photo.destroy();
    expect(new Set(calls)).toEqual(new Set(['remove a', 'remove b', 'remove c']));
  });
});
