import { withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, EnqueuesJob, LogsSaves, Validates } from 'bedeck/behaviors';
import { onEachDatabase } from '../support/databases';
import { Album, NotesCalls, openLibrary, permutations, Photo, recordingLogger } from '../support/library';
import { aroundSave } from '../support/users';

const afterSave = (work) => aroundSave(async (save, record) => (await save()) && (await work(record), true));

onEachDatabase('autosave among other decorators', (open) => {
  test.each(permutations(['logs', 'autosaves']))(
    'a child that updates its new parent is logged in order: %s, %s',
    async (...order) => {
      const { db } = await openLibrary(open);
      const logger = recordingLogger();
      const layers = { logs: withArguments(LogsSaves, logger), autosaves: AutosavesChildren };
      const album = db
        .with(Album, ...order.map((name) => layers[name]))
        .with(
          Photo,
          afterSave((photo) => photo.album.target.update({ title: photo.filePath })),
        )
        .repository(Album)
        .build();
      album.photos.build();
      await album.saveOrThrow();
      expect(logger.lines).toEqual([
        'Album 1 saved (created: id, title, photosCount)',
        'Album 1 saved (changed: title)',
      ]);
    },
  );

  test('what a child’s decorator builds, changes or marks is saved too, wherever it hangs', async () => {
    const { db, photos, covers, tags } = await openLibrary(open);
    const Builds = afterSave(({ filePath, album: { target: album } }) => {
      if (filePath === 'c') album.photos.target[0].rating = 5;
      if (filePath === 'c') album.photos.markForDestruction(album.photos.target[1]);
      if (filePath === 'a') album.photos.build({ filePath: 'b' });
      if (filePath !== 'b') return;
      album.photos.build({ filePath: 'c' });
      album.photos.target[2].tags.build({ name: 'sea' });
      album.cover.build();
    });
    const album = await db.with(Album, AutosavesChildren).with(Photo, Builds).repository(Album).create();
    for (const filePath of ['old', 'doomed']) await album.photos.create({ filePath });
    await album.photos.all();
    album.photos.build({ filePath: 'a' });
    await album.saveOrThrow();
    expect([await photos.pluck('filePath', 'rating'), await covers.count(), await tags.count()]).toEqual([
      [
        ['old', 5],
        ['a', null],
        ['b', null],
        ['c', null],
      ],
      1,
      1,
    ]);
  });

  test('an invalid sibling that a decorator builds fails the save, and endless building is refused', async () => {
    const { db, photos } = await openLibrary(open);
    const albumBuilding = (attributes) => {
      const Builds = afterSave((photo) => photo.album.target.photos.build(attributes));
      const album = db.with(Album, AutosavesChildren).with(Photo, Builds).repository(Album).build();
      album.photos.build();
      return album;
    };
    const album = albumBuilding({ filePath: '' });
    expect([await album.save(), album.errors[0].path]).toEqual([false, 'photos.1.filePath']);
    await expect(albumBuilding({}).save()).rejects.toThrow('after 1000 rounds');
    expect(await photos.count()).toBe(0);
  });

  test.each([
    ['the stock class', CountsInParent],
    ['an empty subclass', class extends CountsInParent {}],
  ])('new records that name each other are counted by %s, with one job and one call each', async (_name, Counter) => {
    const { nodes } = await openLibrary(open);
    const [jobs, calls] = [[], []];
    const layers = [
      withArguments(Counter, { parent: 'childrenCount' }),
      withArguments(EnqueuesJob, { enqueue: (_job, id) => jobs.push(id) }, 'index', ({ id }) => id),
      withArguments(NotesCalls, calls),
    ];
    for (const order of [
      [...layers, AutosavesChildren],
      [AutosavesChildren, ...layers],
    ]) {
      const [a, b, self] = [1, 2, 3].map(() => nodes.with(...order).build());
      await Promise.all([a.parent.set(b), b.parent.set(a), self.parent.set(self)]);
      await a.saveOrThrow();
      await self.saveOrThrow();
    }
    expect([await nodes.pluck('childrenCount'), jobs.sort(), calls.length]).toEqual([
      Array(6).fill(1),
      [1, 2, 3, 4, 5, 6],
      6,
    ]);
  });

  test('isMarkedForDestruction lets a rule refuse to lose the last photo', async () => {
    const { albums, photos } = await openLibrary(open);
    const needsPhoto = {
      async validate({ photos: own }) {
        const kept = (await own.all()).filter((photo) => !own.isMarkedForDestruction(photo));
        return kept.length > 0 ? [] : [{ path: 'photos', message: 'needs one' }];
      },
    };
    const album = albums.with(withArguments(Validates, needsPhoto), AutosavesChildren).build();
    const photo = album.photos.build();
    await album.saveOrThrow();
    album.photos.markForDestruction(photo);
    expect([await album.save(), await album.photos.size(), await photos.count()]).toEqual([false, 1, 1]);
  });
});
