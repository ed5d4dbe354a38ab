import { DecoratorList, withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, DecoratesAssociations, DestroysDependents } from 'bedeck/behaviors';
import { onEachDatabase, rolledBack } from '../support/databases';
import { NotesCalls, openLibrary } from '../support/library';

const counts = withArguments(CountsInParent, { album: 'photosCount' });

function recursively(dependents, ...more) {
  const lazily = { decorate: (node) => list.decorate(node) };
  const list = new DecoratorList(
    withArguments(DestroysDependents, dependents),
    withArguments(DecoratesAssociations, { children: lazily, parent: lazily }),
    ...more,
  );
  return list;
}

onEachDatabase('DestroysDependents', (open) => {
  async function albumWith(dependents) {
    const library = await openLibrary(open);
    const calls = [];
    const noted = withArguments(NotesCalls, calls);
    const album = await library.albums
      .with(
        withArguments(DestroysDependents, dependents),
        withArguments(DecoratesAssociations, { photos: noted, shares: noted }),
      )
      .create();
    return { ...library, album, calls };
  }

  test.each([
    ['destroy', [], ['destroy Photo 1', 'destroy Photo 2']],
    ['delete', [], []],
    ['nullify', [null, null], []],
  ])(
    '%s handles every child, also one that was inserted after the list was loaded',
    async (how, keys, expectedCalls) => {
      const { db, album, photos, calls } = await albumWith({ photos: how });
      const held = await album.photos.create();
      await album.photos.all();
      await photos.create({ albumId: album.id });
      await rolledBack(db, () => album.destroy());
      expect([held.isDestroyed, held.albumId, held.changes, album.photos.target]).toEqual([false, 1, {}, [held]]);
      calls.length = 0;
      await album.destroy();
      expect([await photos.pluck('albumId'), calls, album.photos.target]).toEqual([keys, expectedCalls, []]);
      expect([held.isDestroyed, held.albumId, held.changes]).toEqual(
        how === 'nullify' ? [false, null, {}] : [true, 1, {}],
      );
    },
  );

  test.each([
    ['destroy', []],
    ['delete', []],
    ['nullify', [null, null]],
    ['restrict', [null, null]],
  ])('%s also applies to a child that is removed or replaced', async (how, keys) => {
    const { album, photos, covers } = await albumWith({ photos: how, cover: how });
    await album.photos.remove(await album.photos.create());
    await album.photos.create();
    await album.photos.clear();
    await album.cover.create();
    await album.cover.create();
    await album.cover.set(null);
    expect([await photos.pluck('albumId'), await covers.pluck('albumId')]).toEqual([keys, keys]);
  });

  test('restrict refuses before anything is touched', async () => {
    const { album, covers } = await albumWith({ cover: 'destroy', photos: 'restrict' });
    await album.cover.create();
    const photo = await album.photos.create();
    await expect(album.destroy()).rejects.toMatchObject({
      code: 'DESTROY_RESTRICTED',
      message: expect.stringContaining('Album.photos is not empty'),
    });
    expect(await covers.count()).toBe(1);
    await photo.destroy();
    await album.destroy();
    expect(await covers.count()).toBe(0);
  });

  test('on a through association it takes the middle records, by their decorators', async () => {
    const { album, viewers, calls } = await albumWith({ viewers: 'destroy' });
    await album.viewers.create();
    await album.destroy();
    expect([calls, await viewers.count()]).toEqual([['save Share 1', 'destroy Share 1'], 1]);
  });

  test('records that destroy each other, stored or new, are each destroyed once', async () => {
    const { nodes } = await openLibrary(open);
    const calls = [];
    const cascading = nodes.with(
      recursively({ children: 'destroy', parent: 'destroy' }, withArguments(NotesCalls, calls)),
    );
    await nodes.insertAll([{}, { parentId: 1 }]);
    await nodes.where({ id: 1 }).updateAll({ parentId: 2 });
    await (await cascading.find(1)).destroy();
    expect([calls.splice(0), await nodes.count()]).toEqual([['destroy Node 2', 'destroy Node 1'], 0]);

    const [a, b] = [cascading.build(), cascading.build()];
    await Promise.all([a.children.add(b), b.children.add(a)]);
    await a.destroy();
    expect([calls.length, a.isDestroyed, b.isDestroyed]).toEqual([2, true, true]);
  });

  test('a chain 10,000 deep does not overflow the stack', async () => {
    const { nodes } = await openLibrary(open);
    await nodes.insertAll(Array.from({ length: 10_000 }, (_, index) => ({ parentId: index || null })));
    await (await nodes.with(recursively({ children: 'destroy' })).find(1)).destroy();
    expect(await nodes.count()).toBe(0);
  });

  test('a wrong entry is refused when the record is made', async () => {
    const { albums, photos } = await openLibrary(open);
    expect(() => albums.with(withArguments(DestroysDependents, { photos: 'cascade' })).build()).toThrow(
      /Album\.photos: a hasMany takes one of/,
    );
    expect(() => photos.with(withArguments(DestroysDependents, { album: 'nullify' })).build()).toThrow(
      /a belongsTo takes one of 'destroy', 'delete'/,
    );
    expect(() => albums.with(withArguments(CountsInParent, { photos: 'photosCount' })).build()).toThrow(
      /Put CountsInParent on the child/,
    );
  });

  test.each(['delete', 'nullify'])(
    '%s leaves alone a held child that has moved, in its row or in memory',
    async (how) => {
      const { album, albums, photos } = await albumWith({ photos: how });
      const other = await albums.create();
      const [moved, moving] = [await album.photos.create(), await album.photos.create()];
      await photos.where({ id: moved.id }).updateAll({ albumId: other.id });
      moving.albumId = other.id;
      await album.destroy();
      expect([moved.isDestroyed, moved.changes, moving.albumId]).toEqual([false, {}, other.id]);
    },
  );
});

onEachDatabase('CountsInParent', (open) => {
  async function seeded() {
    const library = await openLibrary(open);
    await library.albums.insertAll([{}, {}, {}]);
    return { ...library, counted: library.photos.with(counts), counters: () => library.albums.pluck('photosCount') };
  }

  test('follows a child that is created, moved and orphaned, also through stale copies', async () => {
    const { counted, counters } = await seeded();
    const photo = await counted.create({ albumId: 1 });
    const stale = await counted.find(photo.id);
    await photo.update({ albumId: 2 });
    await stale.update({ rating: 1 });
    expect(await counters()).toEqual([0, 1, 0]);
    await stale.update({ albumId: 3 });
    expect(await counters()).toEqual([0, 0, 1]);
    await photo.update({ albumId: null });
    await photo.update({ albumId: 1, filePath: '' });
    expect(await counters()).toEqual([0, 0, 0]);
  });

  test('a child that is loaded twice and destroyed twice is counted once', async () => {
    const { counted, counters } = await seeded();
    await Promise.all([1, 2].map(() => counted.create({ albumId: 1 })));
    for (const copy of [await counted.find(1), await counted.find(1)]) await copy.destroy();
    expect(await counters()).toEqual([1, 0, 0]);
  });

  test('two lists that each add the layer count once', async () => {
    const { counted, counters } = await seeded();
    await counted.with(withArguments(CountsInParent, { album: 'photosCount' })).create({ albumId: 1 });
    expect(await counters()).toEqual([1, 0, 0]);
  });

  test('the parent in memory keeps step, without a change of its own, and through a rollback', async () => {
    const { db, albums, counters } = await seeded();
    const album = await albums
      .with(withArguments(DecoratesAssociations, { countedPhotos: counts }), AutosavesChildren)
      .find(1);
    const { countedPhotos } = album;
    const [first, second] = [await countedPhotos.create(), await countedPhotos.create(), countedPhotos.build()];
    await album.save();
    await countedPhotos.remove(first);
    await rolledBack(db, () => countedPhotos.destroy(second));
    expect([await countedPhotos.size(), album.photosCount, album.changes, await counters()]).toEqual([
      2,
      2,
      {},
      [2, 0, 0],
    ]);

    const deleting = await albums.with(withArguments(DestroysDependents, { countedPhotos: 'delete' })).find(1);
    await deleting.countedPhotos.remove(second);
    expect([deleting.photosCount, await counters()]).toEqual([1, [1, 0, 0]]);
  });

  test('removing a child that holds another copy of its parent still counts down in the owner', async () => {
    const { albums, counted } = await seeded();
    await counted.create({ albumId: 1 });
    const { countedPhotos } = await albums.find(1);
    await countedPhotos.remove(await counted.preload('album').first());
    expect(await countedPhotos.size()).toBe(0);
  });
});
