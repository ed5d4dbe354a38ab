import { decorate, decoratorsOf, explain, isDecorated, trace, undecorate, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CountsInParent,
  DecoratesAssociations,
  DestroysDependents,
  LogsSaves,
} from 'bedeck/behaviors';
import { onEachDatabase } from '../support/databases';
import { FORUM, openForum } from '../support/forum';
import { Album, NotesCalls, openLibrary, Photo, recordingLogger, Share } from '../support/library';
import { aroundSave } from '../support/users';

class Marked {}
class Other {}

onEachDatabase('use cases', (open) => {
  test('every record that is reached, by any association and at any depth, has its own model’s decorators', async () => {
    const { db } = await openForum(open);
    const marks = new Map(Object.values(FORUM).map((Model) => [Model, class {}]));
    const forum = [...marks].reduce((useCase, [Model, Mark]) => useCase.with(Model, Mark), db);
    const authors = forum.repository(FORUM.Author);
    const made = await authors.create();
    const post = await made.posts.create();
    const reached = [made, post, await made.profile.create(), await made.clubs.create(), await post.tags.create()];
    reached.push(
      await post.comments.create(),
      made.mentor.build(),
      await made.posts.where({ published: true }).create(),
    );

    const [lazy, preloaded] = [
      await authors.find(1),
      await authors.preload('posts.comments.subject', 'clubs.authors').find(1),
    ];
    const [comment] = preloaded.posts.target[0].comments.target;
    reached.push(comment, comment.subject.target, preloaded.clubs.target[0].authors.target[0]);
    reached.push(
      await (await (await lazy.tags.first()).posts.last()).authorProfile.get(),
      ...(await lazy.memberships.all()),
    );
    for await (const each of lazy.postComments) reached.push(each);
    expect(reached.map((record) => decoratorsOf(record))).toEqual(
      reached.map(({ constructor }) => [marks.get(constructor)]),
    );
    expect([reached.length, post.author.target === made]).toEqual([14, true]);
  });

  test('withEvery reaches models that are defined later, and each call goes outside those before it', async () => {
    const [Base, Own, Late] = [class {}, class {}, class {}];
    class Raw extends Photo {}
    const db = await open();
    const useCase = db
      .with(Raw, Own)
      .with([Photo, Album, Photo], Base)
      .withEvery(Marked)
      .with(Photo, Late)
      .withEvery(Other);
    class Later extends Share {}
    const layersOf = (Model, each = useCase) => decoratorsOf(each.repository(Model).build());
    expect(layersOf(Raw)).toEqual([Base, Own, Marked, Late, Other]);
    expect(layersOf(Album)).toEqual([Base, Marked, Other]);
    expect(layersOf(Later)).toEqual([Marked, Other]);
    expect(layersOf(Later, useCase.without(Marked).replace(Other, Own))).toEqual([Own]);
    expect(() => db.with([], Marked)).toThrow('with was given an empty array');
    expect(() => db.with([Album, Marked], Marked)).toThrow('expects a class that extends model');
  });

  test('a model with no decorators of its own still leads to decorated records', async () => {
    const { db, albums } = await openLibrary(open);
    const calls = [];
    const counting = db
      .with(Photo, withArguments(CountsInParent, { album: 'photosCount' }))
      .with(Share, withArguments(NotesCalls, calls));
    const album = await counting.repository(Album).create();
    await album.photos.create();
    await album.viewers.create();
    expect([isDecorated(album), album.photosCount, calls]).toEqual([false, 1, ['save Share 1']]);
    expect(isDecorated(await (await albums.first()).photos.first())).toBe(false);
    expect(isDecorated(undecorate(album).photos.build())).toBe(false);
  });

  test('those of DecoratesAssociations go outside, and autosave and dependents use both', async () => {
    const { db } = await openLibrary(open);
    const calls = [];
    const album = db
      .with(Album, AutosavesChildren, withArguments(DestroysDependents, { photos: 'destroy' }))
      .with(Album, withArguments(DecoratesAssociations, { photos: Other }))
      .with(Photo, withArguments(NotesCalls, calls))
      .repository(Album)
      .build();
    expect(decoratorsOf(album.photos.build())).toEqual([NotesCalls, Other]);
    await album.save();
    await album.destroy();
    expect(calls).toEqual(['save Photo 1', 'destroy Photo 1']);
  });

  test('a child that a layer makes leads back to the parent with all its layers, each once', async () => {
    const { db } = await openLibrary(open);
    const logger = recordingLogger();
    const AddsPhoto = aroundSave(async (save, album) => {
      const { isNew } = album;
      return (await save()) && (!isNew || (await album.photos.create()).album.target.update({ title: 'New' }));
    });
    const freshEachTime = { decorate: (album) => decorate(album, withArguments(LogsSaves, logger, {})) };
    await db.with(Album, AddsPhoto, freshEachTime).repository(Album).create();
    expect(logger.lines).toEqual(['Album 1 saved (created: id, title, photosCount)', 'Album 1 saved (changed: title)']);
  });

  test('with, without and replace give new use cases, and leave the first as it was', async () => {
    const { db } = await openLibrary(open);
    const both = db.with(Album, Marked).with(Photo, Marked);
    const layersIn = (useCase) => {
      const album = useCase.repository(Album).build();
      return [decoratorsOf(album), decoratorsOf(album.photos.build())];
    };
    expect([both.with(Album, Other), both.without(Marked), both.replace(Marked, Other), both].map(layersIn)).toEqual([
      [[Marked, Other], [Marked]],
      [[], []],
      [[Other], [Other]],
      [[Marked], [Marked]],
    ]);
    expect(() => both.without(Other)).toThrow('Other is not among these decorators: Marked.');
    expect(() => both.repository(Album).without(Other)).toThrow('Other is not among these decorators: Marked.');
    expect(() => db.with(Marked)).toThrow('expects a class that extends model');
  });

  test('a repository’s own without applies to its own records, also when a child leads back to them', async () => {
    const { db } = await openLibrary(open);
    const album = db.with(Album, Marked).with(Photo, Marked).repository(Album).without(Marked).build();
    const photo = album.photos.build();
    expect([decoratorsOf(album), decoratorsOf(photo), photo.album.target === album]).toEqual([[], [Marked], true]);
  });

  test('decorate brings in a record from elsewhere, whose earlier layers then see the use case too', async () => {
    const { db, albums } = await openLibrary(open);
    const calls = [];
    const noting = db.with(Album, Marked).with(Photo, withArguments(NotesCalls, calls));
    const album = noting.decorate(albums.with(AutosavesChildren).build());
    album.photos.build();
    await album.save();
    expect([decoratorsOf(album), noting.decorate(album) === album, calls]).toEqual([
      [AutosavesChildren, Marked],
      true,
      ['save Photo 1'],
    ]);
    const stranger = (await openLibrary(open)).albums.build();
    expect(() => noting.decorate(stranger)).toThrow('of another database');
  });

  test('a model has the decorators of the one that it extends', async () => {
    class Scan extends Photo {}
    const { db } = await openLibrary(open);
    const useCase = db.with(Scan, Other).with(Photo, Marked);
    expect([Scan, Photo].map((Model) => decoratorsOf(useCase.repository(Model).build()))).toEqual([
      [Marked, Other],
      [Marked],
    ]);
  });

  test('explain describes each model, and neither it nor trace shows a layer that was not listed', async () => {
    const { db } = await openLibrary(open);
    const useCase = db.with(Album, AutosavesChildren).with(Photo, withArguments(LogsSaves, console));
    const ofAlbum =
      'Album.save, outermost first:\n  1. AutosavesChildren  overrides save\n  2. Album              defines save';
    expect(explain(useCase, 'save')).toBe(
      `${ofAlbum}\n\nPhoto.save, outermost first:\n  1. LogsSaves(console)  overrides save\n  2. Photo               defines save`,
    );
    const albums = useCase.repository(Album);
    expect([explain(albums, 'save'), explain(albums.build(), 'save')]).toEqual([ofAlbum, ofAlbum]);
    const layers = new Set();
    await trace(albums.build(), ({ layer }) => layers.add(layer)).save();
    expect([...layers]).toEqual(['AutosavesChildren']);
  });

  test('decorate refuses a record on which a decorator that it lacks would still run', async () => {
    const { db } = await openLibrary(open);
    const marking = db.with(Photo, Marked);
    const photo = marking.repository(Photo).build();
    expect(() => marking.without(Marked).decorate(photo)).toThrow(/has Marked from another use case.*undecorate/);
    expect(decoratorsOf(marking.without(Marked).decorate(undecorate(photo)))).toEqual([]);
    expect(decoratorsOf(marking.with(Photo, Other).decorate(photo))).toEqual([Marked, Other]);
  });

  test('autosave comes back to a sibling that a later child’s decorator has changed', async () => {
    const { db, photos } = await openLibrary(open);
    const Renames = aroundSave((save, photo) => {
      if (photo.filePath === 'b') first.filePath = 'renamed';
      return save();
    });
    const album = await db.with(Album, AutosavesChildren).with(Photo, Renames).repository(Album).create();
    const first = await album.photos.create({ filePath: 'a' });
    await first.tags.all();
    album.photos.build({ filePath: 'b' });
    expect([await album.save(), await photos.pluck('filePath')]).toEqual([true, ['renamed', 'b']]);
  });
});
