import { decorate, isDecorated, undecorate, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  DecoratesAssociations,
  DecoratesCollections,
  DestroysDependents,
  saveCommand,
  SavesThrough,
  LogsSaves,
  Transactional,
} from 'bedeck/behaviors';
import { column, hasMany, model } from 'bedeck/records';
import { onEachDatabase } from '../support/databases';
import { NotesCalls, openLibrary, permutations, recordingLogger } from '../support/library';
import { aroundSave } from '../support/users';

class Marked {}

class NotesMembers {
  constructor(collection, events) {
    Object.assign(this, { collection, events });
  }
  async add(...records) {
    if (records.some(({ filePath }) => filePath === 'refused')) throw new Error('refused');
    await this.collection.add(...records);
    this.events.push(`added ${records.map(({ id }) => id)}`);
  }
  async remove(...records) {
    this.events.push(`removing ${records.map(({ id }) => id)}`);
    await this.collection.remove(...records);
    await this.collection.owner.database.afterCommit(() => this.events.push('removed'));
  }
}

onEachDatabase('decorating associations', (open) => {
  test('children come decorated on every path, as one object each', async () => {
    const { albums, photos } = await openLibrary(open);
    const marking = albums.with(
      withArguments(DecoratesAssociations, { photos: Marked, cover: Marked, viewers: Marked }),
    );
    const album = await marking.create();
    await album.photos.all();
    await album.photos.add(photos.build());
    const reached = [
      await album.photos.create(),
      album.photos.build(),
      await album.cover.create(),
      await album.viewers.create(),
      await album.photos.where({}).create(),
    ];
    expect(album.photos.target.slice(1, 3).map((photo, index) => photo === reached[index])).toEqual([true, true]);

    const [lazy, preloaded] = [await marking.first(), await marking.preload('photos', 'cover').first()];
    reached.push(
      await lazy.photos.first(),
      await lazy.photos.find(1),
      await lazy.photos.order({ id: 'desc' }).last(),
      await lazy.cover.get(),
    );
    for await (const photo of lazy.photos) reached.push(photo);
    reached.push(
      ...(await lazy.photos.all()),
      ...preloaded.photos.target,
      preloaded.cover.target,
      ...album.photos.target,
    );
    expect(reached.map((record) => isDecorated(record, Marked))).toEqual(new Array(23).fill(true));
    expect(preloaded.photos.target[0].album.target).toBe(preloaded);
  });

  test('other forms of the same record share the members, but not the decorators', async () => {
    const { albums } = await openLibrary(open);
    const bare = albums.build();
    const built = decorate(bare, withArguments(DecoratesAssociations, { photos: Marked })).photos.build();
    expect(bare.photos.target[0]).toBe(undecorate(built));
  });

  test('children’s decorators run whatever the order of the layers', async () => {
    const { albums } = await openLibrary(open);
    const calls = [];
    const layers = [
      withArguments(DecoratesAssociations, {
        photos: withArguments(NotesCalls, calls),
        cover: withArguments(NotesCalls, calls),
      }),
      withArguments(DestroysDependents, { photos: 'destroy', cover: 'destroy' }),
      withArguments(SavesThrough, saveCommand({ afterCreate: (album) => album.cover.create() })),
      AutosavesChildren,
    ];
    for (const order of permutations(layers)) {
      const album = await albums.with(...order, Transactional).create();
      album.photos.build();
      album.cover.build();
      await album.save();
      await album.destroy();
      const expected = ['save Cover', 'save Photo', 'destroy Cover', 'save Cover', 'destroy Photo', 'destroy Cover'];
      expect(calls.splice(0).map((call) => call.replace(/ \d+/, ''))).toEqual(expected);
    }
  });

  test('create, replace, setIds and clear pass through a decorated add and remove', async () => {
    const { albums, photos } = await openLibrary(open);
    const events = [];
    const album = await albums
      .with(withArguments(DecoratesCollections, { photos: withArguments(NotesMembers, events) }))
      .create();
    await photos.insertAll([{}, {}, { filePath: 'refused' }]);
    await album.photos.create();
    await album.photos.setIds([1, 4]);
    await album.photos.replace([await photos.find(2)]);
    await expect(album.photos.setIds([3])).rejects.toThrow('refused');
    await album.photos.clear();
    expect(events).toEqual([
      'added 4',
      'added 1',
      'removing 1,4',
      'added 2',
      'removed',
      'removing 2',
      'removing 2',
      'removed',
    ]);
  });

  test('a wrong map is refused when the record is made', async () => {
    const { albums } = await openLibrary(open);
    expect(() => albums.with(withArguments(DecoratesAssociations, { fotos: Marked })).build()).toThrow(
      'Album has no association "fotos"',
    );
    expect(() => albums.with(withArguments(DecoratesAssociations, { photos: undefined })).build()).toThrow(
      /Album\.photos: expected a decorator/,
    );
    expect(() => albums.with(DecoratesCollections).build()).toThrow(/needs an object keyed by association names/);
  });

  test('one form’s rules reach neither a concurrent call on another form, nor its own effects', async () => {
    const { albums, photos } = await openLibrary(open);
    const plain = await albums.create();
    const [first, second] = [await plain.photos.create(), await plain.photos.create()];
    const destroys = withArguments(DestroysDependents, { photos: 'destroy' });
    const strict = decorate(plain, withArguments(LogsSaves, recordingLogger()), destroys);
    await Promise.all([strict.save(), plain.photos.remove(first)]);
    const removes = withArguments(LogsSaves, { info: () => plain.photos.remove(second) });
    await decorate(plain, removes, destroys).save();
    expect(await photos.pluck('albumId')).toEqual([null, null]);
  });

  test('nor a sibling form that is called in the middle of its save', async () => {
    const { albums, photos } = await openLibrary(open);
    const bare = await albums.create();
    const photo = await bare.photos.create();
    const Removes = aroundSave((save) => decorate(bare, Marked).photos.remove(photo).then(save));
    await decorate(bare, Removes, withArguments(DestroysDependents, { photos: 'destroy' })).save();
    expect(await photos.pluck('albumId')).toEqual([null]);
  });

  test('a model’s validator gets decorated children, whether or not a layer lies beneath DecoratesAssociations', async () => {
    const seen = [];
    const validator = { validate: (shelf) => (seen.push(isDecorated(shelf.books.target[0])), []) };
    class Book extends model({ table: 'books', columns: { id: column.id(), shelfId: column.integer() } }) {}
    class Shelf extends model({
      table: 'shelves',
      columns: { id: column.id() },
      associations: { books: () => hasMany(Book) },
      validator,
    }) {}
    const shelves = (await open(Shelf, Book)).repository(Shelf);
    for (const beneath of [[], [Transactional]]) {
      const shelf = shelves.with(...beneath, withArguments(DecoratesAssociations, { books: Marked })).build();
      shelf.books.build();
      await shelf.validate().then(() => shelf.save());
    }
    expect(seen).toEqual([true, true, true, true]);
  });
});
