import { DecoratorList, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CountsInParent,
  DecoratesAssociations,
  saveCommand,
  SavesThrough,
  Transactional,
  Validates,
} from 'bedeck/behaviors';
import { belongsTo, column, hasMany, model } from 'bedeck/records';
import { onEachDatabase, rolledBack, run, verbsDuring } from '../support/databases';
import { openForum } from '../support/forum';
import { NotesCalls, openLibrary } from '../support/library';

onEachDatabase('AutosavesChildren', (open) => {
  test('saves every kind of association, parents first, in one transaction', async () => {
    const { db, authors, comments, tags } = await openForum(open);
    const author = authors.with(AutosavesChildren).build();
    author.mentor.build().profile.build();
    author.profile.build();
    author.clubs.build();
    const post = author.posts.build();
    await post.tags.add(await tags.create(), tags.build());
    await post.comments.add(await comments.create());
    const verbs = await verbsDuring(db, () => author.saveOrThrow());
    expect([verbs.indexOf('begin'), verbs.indexOf('commit')]).toEqual([0, verbs.length - 1]);

    const stored = await authors.preload('mentor.profile', 'profile', 'clubs', 'tags', 'postComments').find(2);
    expect([stored.mentor.target.profile.target.authorId, stored.profile.target.authorId]).toEqual([1, 2]);
    expect(['clubs', 'tags', 'postComments'].map((name) => stored[name].target.length)).toEqual([1, 2, 1]);
    expect([author.clubs.target.length, post.tags.target.length]).toEqual([1, 2]);
    expect(await verbsDuring(db, () => author.save())).toEqual(['begin', 'commit']);
  });

  test('saves only changed children, but looks beneath unchanged ones', async () => {
    const { albums, tags } = await openLibrary(open);
    const { photos } = await albums.create();
    await photos.create();
    await (await photos.create()).tags.create({ name: 'sea' });
    const calls = [];
    const album = await albums
      .with(AutosavesChildren, withArguments(DecoratesAssociations, { photos: withArguments(NotesCalls, calls) }))
      .preload('photos.tags')
      .first();
    album.photos.target[0].rating = 1;
    album.photos.target[1].tags.target[0].name = 'sky';
    await album.save();
    expect([calls, await tags.pluck('name')]).toEqual([['save Photo 1'], ['sky']]);
  });

  test('with names, saves only those', async () => {
    const { albums } = await openLibrary(open);
    const album = albums.with(withArguments(AutosavesChildren, ['cover'])).build();
    const [cover, photo] = [album.cover.build(), album.photos.build()];
    await album.save();
    expect([cover.isNew, photo.isNew]).toEqual([false, true]);
    expect(() => albums.with(withArguments(AutosavesChildren, 'fotos')).build()).toThrow('Did you mean "photos"?');
  });

  test.each([[[]], [[AutosavesChildren]]])(
    'reports every issue by path and writes nothing, with children decorated by %p',
    async (childLayers) => {
      const { albums, photos } = await openLibrary(open);
      const album = albums.with(AutosavesChildren).build();
      await album.photos.add(...['a', 'b', ''].map((filePath) => photos.with(...childLayers).build({ filePath })));
      const tag = album.photos.target[0].tags.build({ name: '' });
      const paths = () => album.errors.map(({ path }) => path).sort();
      for (const check of ['save', 'validate'])
        expect([await album[check](), paths()]).toEqual([false, ['photos.0.tags.0.name', 'photos.2.filePath']]);
      expect([await album.update({ title: '' }), paths()]).toEqual([
        false,
        ['photos.0.tags.0.name', 'photos.2.filePath', 'title'],
      ]);
      expect([await albums.count(), await photos.count(), album.isNew]).toEqual([0, 0, true]);

      [album.title, tag.name, album.photos.target[2].filePath] = ['Coast', 'sea', 'c'];
      expect([await album.validate(), await album.save(), album.errors, await album.photos.count()]).toEqual([
        true,
        true,
        [],
        3,
      ]);
    },
  );

  test('an invalid parent is reported under its name, and validate: false reaches the children', async () => {
    const { photos } = await openLibrary(open);
    const photo = photos.with(AutosavesChildren).build();
    photo.album.build({ title: '' });
    expect([await photo.save(), photo.errors]).toEqual([
      false,
      [{ path: 'album.title', message: 'must not be empty' }],
    ]);
    expect([await photo.save({ validate: false }), photo.albumId]).toEqual([true, 1]);
  });

  test('a child is validated as it is saved: with its key, and after its own steps', async () => {
    const { albums, photos } = await openLibrary(open);
    const needsAlbum = withArguments(Validates, {
      validate: ({ albumId }) => (albumId ? [] : [{ path: 'albumId', message: 'is required' }]),
    });
    const fillsPath = withArguments(
      SavesThrough,
      saveCommand({ beforeValidation: (photo) => (photo.filePath ||= 'filled') }),
    );
    const album = albums.with(AutosavesChildren).build();
    await album.photos.add(photos.with(needsAlbum, fillsPath).build({ filePath: '' }));
    expect([await album.validate(), await album.save(), await photos.pluck('filePath')]).toEqual([
      true,
      true,
      ['filled'],
    ]);
  });

  test('destroys marked members, drops marked unsaved ones, and keeps the marks through a rollback', async () => {
    const { db, albums, photos, tags } = await openLibrary(open);
    const album = await albums.with(AutosavesChildren).create();
    const [kept, doomed] = [await album.photos.create(), await album.photos.create()];
    kept.tags.markForDestruction(await kept.tags.create({ name: 'sea' }));
    album.photos.markForDestruction(doomed);
    album.photos.markForDestruction(album.photos.build({ filePath: '' }));
    await rolledBack(db, () => album.saveOrThrow());
    expect([await photos.count(), doomed.isDestroyed, await album.validate()]).toEqual([2, false, true]);
    await album.save();
    expect([
      await album.photos.all(),
      await photos.count(),
      await tags.count(),
      await run(db, 'select * from photos_tags'),
    ]).toEqual([[kept], 1, 1, []]);
  });

  test('starting from a child saves its new parent and its siblings, each once', async () => {
    const { albums, photos } = await openLibrary(open);
    const calls = [];
    const layers = [AutosavesChildren, withArguments(NotesCalls, calls)];
    const album = albums.with(...layers).build();
    await album.photos.add(photos.with(...layers).build(), photos.with(...layers).build());
    await album.photos.target[1].saveOrThrow();
    expect([calls.sort(), await photos.pluck('albumId')]).toEqual([
      ['save Album 1', 'save Photo 1', 'save Photo 2'],
      [1, 1],
    ]);
  });

  test('new records that name each other, or themselves, are each saved once', async () => {
    const { db, nodes } = await openLibrary(open);
    const calls = [];
    const [a, b, c] = [1, 2, 3].map(() => nodes.with(AutosavesChildren, withArguments(NotesCalls, calls)).build());
    await Promise.all([a.parent.set(b), b.parent.set(a), c.parent.set(c)]);
    await rolledBack(db, () => a.saveOrThrow());
    calls.length = 0;
    await a.saveOrThrow();
    await c.saveOrThrow();
    expect([calls.length, await nodes.pluck('id', 'parentId')]).toEqual([
      3,
      [
        [b.id, a.id],
        [a.id, b.id],
        [c.id, c.id],
      ],
    ]);
  });

  test('a ring keeps its counters right', async () => {
    const { nodes } = await openLibrary(open);
    const [a, b] = [1, 2].map(() =>
      nodes.with(withArguments(CountsInParent, { parent: 'childrenCount' }), AutosavesChildren).build(),
    );
    await Promise.all([a.parent.set(b), b.parent.set(a)]);
    await a.saveOrThrow();
    expect(await nodes.pluck('childrenCount')).toEqual([1, 1]);
  });

  test.each([
    ['downwards', (node) => node.children.build()],
    ['upwards', (node) => node.parent.build()],
    [
      'through decorated children',
      async (node, nodes) => {
        const child = nodes.with(AutosavesChildren, Transactional).build();
        await node.children.add(child);
        return child;
      },
    ],
  ])('a chain 10,000 deep does not overflow the stack: %s', async (_way, extend) => {
    const { nodes } = await openLibrary(open);
    const root = nodes.with(AutosavesChildren).build();
    for (let node = root, depth = 1; depth < 10_000; depth++) node = await extend(node, nodes);
    expect([await root.validate(), await root.save(), await nodes.where({ parentId: { not: null } }).count()]).toEqual([
      true,
      true,
      9999,
    ]);
  });

  test('middle records that autosave too, or that were built by hand, make one link each', async () => {
    const { albums, viewers, shares } = await openLibrary(open);
    const album = albums
      .with(withArguments(DecoratesAssociations, { shares: AutosavesChildren }), AutosavesChildren)
      .build();
    for (let count = 0; count < 3; count++) album.viewers.build();
    await album.saveOrThrow();
    const viewer = await viewers.create();
    album.shares.build({ viewerId: viewer.id });
    await album.viewers.add(viewer);
    await album.saveOrThrow();
    expect(await shares.pluck('viewerId')).toEqual([1, 2, 3, 4]);
  });

  test('an invalid middle record gives false, with a path', async () => {
    const { albums } = await openLibrary(open);
    const refuses = withArguments(Validates, { validate: () => [{ path: 'viewerId', message: 'is banned' }] });
    const album = albums.with(withArguments(DecoratesAssociations, { shares: refuses }), AutosavesChildren).build();
    album.viewers.build();
    expect([await album.save(), album.errors, await albums.count()]).toEqual([
      false,
      [{ path: 'viewers', message: 'could not be linked: shares.viewerId is banned' }],
      0,
    ]);
  });

  test.each(['book', 'page'])(
    'a ring is broken at its nullable key, and a child on two paths keeps its decorators, saving the %s',
    async (start) => {
      class Book extends model({
        table: 'books',
        columns: { id: column.id(), frontId: column.integer().nullable() },
        associations: { front: () => belongsTo(Page), pages: () => hasMany(Page) },
      }) {}
      class Page extends model({
        table: 'pages',
        columns: { id: column.id(), bookId: column.integer() },
        associations: { book: () => belongsTo(Book) },
      }) {}
      const db = await open(Book, Page);
      const calls = [];
      const layers = new DecoratorList(withArguments(NotesCalls, calls), AutosavesChildren);
      const book = db
        .repository(Book)
        .with(withArguments(DecoratesAssociations, { pages: layers }), AutosavesChildren)
        .build();
      await book.pages.add(book.front.build());
      await (start === 'book' ? book : book.pages.target[0]).saveOrThrow();
      expect([calls, await db.repository(Book).pluck('frontId'), await db.repository(Page).pluck('bookId')]).toEqual([
        ['save Page 1'],
        [1],
        [1],
      ]);
    },
  );

  test('a key that a rollback took back, and another row now has, confuses no two records', async () => {
    const { db, photos } = await openLibrary(open);
    const photo = await photos.with(AutosavesChildren).create();
    photo.tags.build({ name: 'draft' });
    await photo.validate();
    await rolledBack(db, () => photo.save());
    await photo.tags.create({ name: 'other' });
    await photo.save();
    expect([await photo.tags.pluck('name'), await photo.tags.size()]).toEqual([['other', 'draft'], 2]);
  });

  test('after a rollback, edits to children loaded inside it are saved again, unless their rows went with it', async () => {
    const { db, albums, photos } = await openLibrary(open);
    const album = await albums.with(AutosavesChildren).create();
    await photos.create({ albumId: album.id });
    await rolledBack(db, async () => {
      await photos.create({ albumId: album.id });
      for (const photo of await album.photos.all()) await photo.update({ rating: 5 });
    });
    await photos.create();
    await album.saveOrThrow();
    expect(await photos.pluck('albumId', 'rating')).toEqual([
      [1, 5],
      [null, null],
    ]);
  });
});
