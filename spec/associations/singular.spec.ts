import { withArguments } from 'bedeck';
import { AutosavesChildren, DestroysDependents } from 'bedeck/behaviors';
import { belongsTo, column, hasMany, hasOne, model } from 'bedeck/records';
import { onEachDatabase, verbsDuring } from '../support/databases';
import { openForum } from '../support/forum';
import { idsOf, openLibrary } from '../support/library';

class Nothing {}

onEachDatabase('belongsTo', (open) => {
  test('caches its parent until the key changes', async () => {
    const { db, albums, photos } = await openLibrary(open);
    await albums.insertAll([{ title: 'Coast' }, { title: 'Hills' }]);
    const photo = await photos.create({ albumId: 1 });
    expect(() => photo.album.target).toThrow('await record.album.get()');
    expect(await verbsDuring(db, () => photo.album.get().then(() => photo.album.get()))).toEqual(['select']);
    await photo.update({ albumId: 2 });
    expect([photo.album.isLoaded, (await photo.album.get()).title]).toEqual([false, 'Hills']);
    await albums.updateAll({ title: 'Renamed' });
    expect((await photo.album.reload()).title).toBe('Renamed');
    photo.albumId = null;
    expect(await verbsDuring(db, async () => expect(await photo.album.get()).toBe(null))).toEqual([]);
  });

  test('set changes only memory, and an unsaved parent is a validation error until it is saved', async () => {
    const { db, photos } = await openLibrary(open);
    const photo = await photos.create();
    const album = photo.album.build({ title: 'Coast' });
    expect([await photo.save(), await photo.save({ validate: false }), photo.errors]).toEqual([
      false,
      false,
      [{ path: 'album', message: expect.stringContaining('must be saved first') }],
    ]);
    await album.save();
    expect([await photo.save(), photo.albumId, photo.album.target === album]).toEqual([true, album.id, true]);
    expect(await verbsDuring(db, () => photo.album.set(null))).toEqual([]);
    expect(photo.changes).toEqual({ albumId: [album.id, null] });
    expect((await photo.album.create()).id).toBe(photo.albumId);
  });

  test('assigning the key by hand lets go of an unsaved parent', async () => {
    const { albums, photos } = await openLibrary(open);
    const photo = photos.build();
    photo.album.build();
    expect([
      await photo.update({ albumId: (await albums.create({ title: 'Coast' })).id }),
      (await photo.album.get()).title,
    ]).toEqual([true, 'Coast']);
  });

  test('a polymorphic parent is stored under the map’s name, and type and id are always matched together', async () => {
    const { db, authors, posts, comments } = await openForum(open);
    const [author, post] = [await authors.create(), await posts.with(Nothing).create()];
    const comment = comments.build();
    await comment.subject.set(post);
    await comment.save();
    await author.comments.create();
    expect(await comments.pluck('subjectType', 'subjectId')).toEqual([
      ['Post', 1],
      ['Author', 1],
    ]);
    await author.comments.remove(comment);
    expect([await author.comments.ids(), await post.comments.pluck('id')]).toEqual([[2], [1]]);

    let loaded;
    expect(
      await verbsDuring(db, async () => (loaded = await comments.preload('subject.tags', 'subject.profile').all())),
    ).toHaveLength(6);
    expect(loaded.map(({ subject }) => subject.target.constructor.name)).toEqual(['Post', 'Author']);
    comment.subjectType = 'Author';
    expect((await comment.subject.get()).constructor.name).toBe('Author');
    comment.subjectType = 'constructor';
    await expect(comment.subject.get()).rejects.toThrow(
      'Comment.subject found "constructor" in "subjectType", but knows only: Author, Post',
    );
    expect(() => comment.subject.build()).toThrow('is polymorphic');
  });
});

onEachDatabase('a polymorphic key', (open) => {
  test('is written with its type, so that a stale copy cannot mismatch them', async () => {
    const { authors, posts, comments } = await openForum(open);
    const [first, second] = [await posts.create(), await posts.create()];
    const stale = await first.comments.create();
    await (await authors.create()).comments.add(await comments.first());
    await second.comments.add(stale);
    expect(await comments.pluck('subjectType', 'subjectId')).toEqual([['Post', 2]]);
  });
});

onEachDatabase('hasOne', (open) => {
  test('set writes at once and releases the old child; an invalid one changes nothing', async () => {
    const { albums, covers } = await openLibrary(open);
    const album = await albums.create();
    const old = await album.cover.create();
    expect((await album.cover.create({ colour: '' })).errors).toHaveLength(1);
    expect([album.cover.target === old, old.albumId]).toEqual([true, 1]);
    await album.cover.set(covers.build());
    expect([old.albumId, await covers.pluck('albumId')]).toEqual([null, [null, 1]]);
    await album.cover.set(null);
    expect([album.cover.target, await covers.pluck('albumId')]).toEqual([null, [null, null]]);
  });

  test('a built child replaces the old one when the owner is autosaved', async () => {
    const { albums, covers } = await openLibrary(open);
    await (await albums.create()).cover.create();
    const album = await albums.with(AutosavesChildren, withArguments(DestroysDependents, { cover: 'destroy' })).first();
    album.cover.build({ colour: 'green' });
    const blue = album.cover.build({ colour: 'blue' });
    expect([album.cover.target === blue, await covers.pluck('colour')]).toEqual([true, ['red']]);
    await album.save();
    expect([album.cover.target === blue, await covers.pluck('colour', 'albumId')]).toEqual([true, [['blue', 1]]]);
  });

  test('inverses share one object in both directions', async () => {
    const { db, albums, covers } = await openLibrary(open);
    await (await albums.create()).cover.create();
    const [album, cover] = [await albums.with(Nothing).first(), await covers.first()];
    const verbs = await verbsDuring(db, async () => {
      expect(await (await album.cover.get()).album.get()).toBe(album);
      expect(await (await cover.album.get()).cover.get()).toBe(cover);
    });
    expect(verbs).toEqual(['select', 'select']);
  });

  test('through a hasOne, set makes, moves and destroys the middle record', async () => {
    const id = column.id();
    class Desk extends model({ table: 'desks', columns: { id } }) {}
    class Seat extends model({
      table: 'seats',
      columns: { id, clerkId: column.integer(), deskId: column.integer() },
      associations: { desk: () => belongsTo(Desk) },
    }) {}
    class Clerk extends model({
      table: 'clerks',
      columns: { id },
      associations: { seat: () => hasOne(Seat), desk: () => hasOne(Desk, { through: 'seat' }) },
    }) {}
    const db = await open(Desk, Seat, Clerk);
    const seats = () => db.repository(Seat).pluck('id', 'deskId');
    const clerk = db.repository(Clerk).with(AutosavesChildren).build();
    clerk.desk.build();
    await clerk.save();
    expect(await seats()).toEqual([[1, 1]]);
    await clerk.desk.create();
    expect([await seats(), clerk.desk.target.id, (await clerk.desk.reload()).id]).toEqual([[[1, 2]], 2, 2]);
    await clerk.desk.set(null);
    expect([await seats(), await db.repository(Desk).count()]).toEqual([[], 2]);
  });

  test('through a belongsTo, a changed key drops the cache', async () => {
    const { authors, posts } = await openForum(open);
    for (const author of [await authors.create(), await authors.create()]) await author.profile.create();
    const post = posts.build({ authorId: 1 });
    expect((await post.authorProfile.get()).id).toBe(1);
    post.authorId = 2;
    expect((await post.authorProfile.get()).id).toBe(2);
  });

  test('a child that names the owner only for a moment does not hide the stored one', async () => {
    const { albums, covers } = await openLibrary(open);
    await (await albums.create()).cover.create();
    const [album, passing] = [await albums.first(), covers.build()];
    await passing.album.set(album);
    await passing.album.set(null);
    expect((await album.cover.get()).id).toBe(1);
  });

  test('dependents take every row that names the owner', async () => {
    const { authors, profiles } = await openForum(open);
    const author = await authors.with(withArguments(DestroysDependents, { profile: 'destroy' })).create();
    await profiles.insertAll([{ authorId: 1 }, { authorId: 1 }]);
    await author.destroy();
    expect(await profiles.count()).toBe(0);
  });
});

onEachDatabase('keys of other types', (open) => {
  test('a uuid, a bigint and a polymorphic text id all link', async () => {
    class Shop extends model({
      table: 'shops',
      columns: { id: column.uuid().primaryKey() },
      associations: {
        items: () => hasMany(Item),
        notes: () => hasMany(Note, { as: 'about' }),
        itemNotes: () => hasMany(Note, { through: 'items', source: 'notes' }),
      },
    }) {}
    class Item extends model({
      table: 'items',
      columns: { id: column.bigint().primaryKey(), shopId: column.uuid() },
      associations: { notes: () => hasMany(Note, { as: 'about' }) },
    }) {}
    class Note extends model({
      table: 'notes',
      columns: { id: column.id(), aboutType: column.text(), aboutId: column.text() },
      associations: { about: () => belongsTo({ shop: Shop, item: Item }) },
    }) {}
    const db = await open(Shop, Item, Note);
    const shop = db.repository(Shop).with(AutosavesChildren).build();
    shop.notes.build();
    for (const id of [2n ** 60n, 2n ** 60n + 1n]) shop.items.build({ id }).notes.build();
    await shop.save();
    const notes = await db.repository(Note).order({ aboutType: 'asc' }).preload('about').all();
    expect(notes.map(({ about }) => about.target.id)).toEqual([2n ** 60n, 2n ** 60n + 1n, shop.id]);
    expect(idsOf((await db.repository(Shop).preload('itemNotes').first()).itemNotes.target)).toEqual(
      idsOf(notes.slice(0, 2)),
    );
  });
});
