import { decorate, withArguments } from 'bedeck';
import { RecordInvalid, RecordNotFound } from 'bedeck/records';
import { inspect } from 'node:util';
import { onEachDatabase, run, verbsDuring } from '../support/databases';
import { idsOf, NotesCalls, openLibrary, pathsOf } from '../support/library';

class Nothing {}

onEachDatabase('a collection', (open) => {
  async function seeded() {
    const library = await openLibrary(open);
    await library.albums.insertAll([{ title: 'Coast', photosCount: 3 }, { title: 'Hills' }]);
    await library.photos.insertAll(
      [
        ['a', 1, 2],
        ['b', 1, 5],
        ['c', 1, null],
        ['d', 2, 5],
        ['e', null, null],
      ].map(([filePath, albumId, rating]) => ({ filePath, albumId, rating })),
    );
    return { ...library, album: await library.albums.find(1) };
  }

  test('runs no SQL for a property, one query to load, and none after that', async () => {
    const { db, album } = await seeded();
    expect(
      await verbsDuring(db, () =>
        expect(() => album.photos.target).toThrow(/Album\.photos is not loaded.*preload\('photos'\)/),
      ),
    ).toEqual([]);
    expect(await verbsDuring(db, () => album.photos.all())).toEqual(['select']);
    const cached = async () => {
      const { photos } = album;
      expect([
        await photos.size(),
        await photos.isEmpty(),
        await photos.ids(),
        (await photos.first()).id,
        (await photos.last()).id,
      ]).toEqual([3, false, [1, 2, 3], 1, 3]);
      for await (const photo of photos) expect(await photo.album.get()).toBe(album);
      expect((await photos.all())[0]).toBe(photos.target[0]);
    };
    expect(await verbsDuring(db, cached)).toEqual([]);
    expect([album.photos === album.photos, album.photos.owner === album, album.photos.reflection.name]).toEqual([
      true,
      true,
      'photos',
    ]);
  });

  test('size counts without loading, reads a counter without SQL, and includes built members', async () => {
    const { db, album } = await seeded();
    album.photos.build();
    expect(await verbsDuring(db, async () => expect(await album.photos.size()).toBe(4))).toEqual(['select']);
    expect(await verbsDuring(db, async () => expect(await album.countedPhotos.size()).toBe(3))).toEqual([]);
    expect([album.photos.isLoaded, await album.photos.count()]).toEqual([false, 3]);
  });

  test('queries and scopes stay with the owner, and chain into one statement', async () => {
    const { db, album, photos } = await seeded();
    const best = album.photos.rated().atLeast(2).order({ rating: 'desc' }).limit(5);
    expect(await verbsDuring(db, async () => expect(pathsOf(await best.all())).toEqual(['b', 'a']))).toEqual([
      'select',
    ]);
    expect((await best.first()).album.target).toBe(album);
    await expect(album.photos.find(4)).rejects.toThrow(RecordNotFound);
    expect(await album.photos.where({ rating: 1 }).create()).toMatchObject({ albumId: 1, rating: 1, isNew: false });
    expect([await album.photos.where({ rating: 5 }).deleteAll(), await photos.count()]).toEqual([1, 5]);
  });

  test('build stays in memory, and loading keeps built and added objects', async () => {
    const { db, album, photos } = await seeded();
    const added = await photos.find(5);
    await album.photos.add(added);
    let built;
    expect(await verbsDuring(db, () => (built = album.photos.build({ filePath: 'f' })))).toEqual([]);
    expect((await album.photos.all()).slice(3)).toEqual([added, built]);
    expect([album.photos.target[3] === added, built.albumId, built.album.target === album]).toEqual([true, 1, true]);
    await built.save();
    expect([await album.photos.size(), await (await album.photos.reload()).size()]).toEqual([5, 5]);
  });

  test('commands write at once, through each child’s own decorators', async () => {
    const { album, photos } = await seeded();
    const calls = [];
    const noted = photos.with(withArguments(NotesCalls, calls));
    await album.photos.add(await noted.find(4), noted.build());
    await album.photos.remove(await noted.find(1));
    await album.photos.destroy(await noted.find(2));
    expect(calls).toEqual(['save Photo 4', 'save Photo 6', 'save Photo 1', 'destroy Photo 2']);
    expect(await photos.pluck('id', 'albumId')).toEqual([
      [1, null],
      [3, 1],
      [4, 1],
      [5, null],
      [6, 1],
    ]);
  });

  test('a command is all or nothing, in the database and in memory', async () => {
    const { db, album, photos } = await seeded();
    const stray = await photos.find(5);
    await album.photos.all();
    await db.transaction(async () => {
      await expect(album.photos.add(stray, photos.build({ filePath: '' }))).rejects.toThrow(RecordInvalid);
      await expect(album.photos.replace([stray, photos.build({ filePath: '' })])).rejects.toThrow(RecordInvalid);
      await expect(album.photos.setIds([5, 99])).rejects.toThrow('No Photo has the id 99');
    });
    expect((await album.photos.create({ filePath: '' })).errors).toHaveLength(1);
    expect([stray.albumId, idsOf(album.photos.target), await album.photos.pluck('id')]).toEqual([
      null,
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  test('adding a member again, or removing a stranger, changes nothing', async () => {
    const { db, album, photos, tags, viewers } = await seeded();
    const [photo, tag, viewer, stranger] = [
      await photos.find(1),
      await tags.create({ name: 'sea' }),
      await viewers.create(),
      await photos.find(4),
    ];
    const addAll = () =>
      album.photos
        .add(photo, photo)
        .then(() => photo.tags.add(tag, tag))
        .then(() => album.viewers.add(viewer, viewer));
    await Promise.all([album.photos.all(), photo.tags.all(), album.viewers.all()]).then(addAll);
    const verbs = await verbsDuring(db, () => addAll().then(() => album.photos.destroy(stranger)));
    expect(verbs.filter((verb) => ['insert', 'update', 'delete'].includes(verb))).toEqual([]);
    expect([
      album.photos.target.length,
      photo.tags.target.length,
      await photo.tags.count(),
      await album.shares.count(),
    ]).toEqual([3, 1, 1, 1]);
  });

  test('a record is found bare, under other decorators, or as another copy', async () => {
    const { album, photos } = await seeded();
    const [first] = await album.photos.all();
    await album.photos.add(await photos.with(withArguments(NotesCalls, [])).find(5));
    await album.photos.remove(decorate(first, Nothing), await photos.with(Nothing).find(5), await photos.find(2));
    expect([idsOf(album.photos.target), await album.photos.pluck('id')]).toEqual([[3], [3]]);
  });

  test('commands go by the rows, and not by stale copies', async () => {
    const { album, photos } = await seeded();
    const [leaver, joiner] = [await photos.find(1), await photos.find(5)];
    await album.photos.all();
    await photos.where({ id: 1 }).updateAll({ albumId: 2 });
    await photos.where({ id: [4, 5] }).updateAll({ albumId: 1 });
    await album.photos.add(leaver);
    await album.photos.remove(joiner);
    expect(await album.photos.pluck('id')).toEqual([1, 2, 3, 4]);
    await album.photos.clear();
    expect([album.photos.target, await album.photos.count()]).toEqual([[], 0]);
  });

  test('a member that moves to another owner, or is destroyed, leaves the loaded list', async () => {
    const { album, albums } = await seeded();
    const [moved, destroyed] = await album.photos.all();
    const other = await albums.find(2);
    await other.photos.add(moved);
    await destroyed.destroy();
    expect([idsOf(album.photos.target), moved.album.target === other]).toEqual([[3], true]);
  });

  test('on a new owner, commands stay in memory', async () => {
    const { db, albums, photos } = await seeded();
    const album = albums.build();
    const [kept, dropped] = [await photos.find(5), await photos.find(4)];
    const verbs = await verbsDuring(db, async () => {
      await album.photos.add(kept, dropped, kept);
      await album.photos.remove(dropped);
      await album.viewers.create();
      expect([album.photos.target, await album.viewers.size(), dropped.changes]).toEqual([[kept], 1, {}]);
    });
    expect([verbs, await album.photos.count(), await kept.save()]).toEqual([[], 0, false]);
  });

  test('where there is a join row, remove and destroy take only that; destroying a record takes its own', async () => {
    const { db, album, photos, tags, viewers } = await seeded();
    const photo = await photos.find(1);
    const [sea, sky, sun] = await Promise.all(['sea', 'sky', 'sun'].map((name) => photo.tags.create({ name })));
    await photo.tags.remove(sea);
    await photo.tags.destroy(sky);
    await album.shares.all();
    await album.viewers.destroy(await album.viewers.create());
    expect([await photo.tags.ids(), await tags.count(), await viewers.count(), album.shares.target]).toEqual([
      [sun.id],
      3,
      1,
      [],
    ]);
    await photo.destroy();
    expect(await run(db, 'select * from photos_tags')).toEqual([]);
  });

  test('wrong arguments say what to do', async () => {
    const { album, photos, viewers } = await seeded();
    const share = await album.shares.create({ viewerId: (await viewers.create()).id });
    await expect(album.photos.add(album)).rejects.toThrow(
      'Album.photos holds records of: Photo. Got an instance of Album',
    );
    await expect(album.photos.add([photos.build()])).rejects.toThrow('Spread the array');
    await expect(album.photos.add((await openLibrary(open)).photos.build())).rejects.toThrow('another database');
    await expect(album.shares.remove(share)).rejects.toThrow(
      /Album\.shares would have to clear Share\.albumId.*destroy/,
    );
    expect(() => (album.photos = [])).toThrow('await record.photos.replace(records)');
    expect(() => album.photos.markForDestruction(photos.build())).toThrow('is not a member of Album.photos');
  });

  test('a bulk write on it drops the cache, and merely naming it on a new owner loads nothing', async () => {
    const { album, albums, photos } = await seeded();
    await album.photos.all();
    await album.photos.deleteAll();
    const fresh = albums.build();
    expect(fresh.photos.target).toEqual([]);
    await fresh.save();
    await photos.create({ albumId: fresh.id });
    expect([await album.photos.size(), await fresh.photos.size()]).toEqual([0, 1]);
  });

  test('it and its queries print as what they are, and take their decorators from the owner', async () => {
    const { album } = await seeded();
    expect([inspect(album.photos), inspect(album.photos.rated())]).toEqual([
      'Album.photos (not loaded: await .all())',
      expect.stringContaining('a lazy query'),
    ]);
    expect(() => album.photos.rated().with(Nothing)).toThrow("Change the owner's DecoratesAssociations");
  });
});
