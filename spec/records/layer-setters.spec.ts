import { withArguments } from 'bedeck';
import { onEachDatabase } from '../support/databases';
import { Album, Cover, openLibrary, Photo, Viewer } from '../support/library';

class Shouts {
  constructor(record, attribute) {
    Object.assign(this, { record, attribute });
  }
  set loud(text) {
    if (text === 'refused') throw new Error('refused');
    this.record[this.attribute] = text.toUpperCase();
  }
  get length() {
    return this.record[this.attribute].length;
  }
  whisper() {}
}

onEachDatabase('layers’ setters', (open) => {
  async function setUp() {
    const library = await openLibrary(open);
    const attributes = new Map([
      [Album, 'title'],
      [Photo, 'filePath'],
      [Cover, 'colour'],
      [Viewer, 'name'],
    ]);
    const loud = [...attributes].reduce(
      (useCase, [Model, name]) => useCase.with(Model, withArguments(Shouts, name)),
      library.db,
    );
    return { ...library, loud, album: await loud.repository(Album).createOrThrow({ loud: 'coast' }) };
  }

  test('build, create and update take them, on repositories, queries and every association', async () => {
    const { loud, album, albums, photos } = await setUp();
    const photo = await album.photos.create({ loud: 'a' });
    await album.photos.where({ rating: 1 }).createOrThrow({ loud: 'b' });
    await loud.repository(Photo).where({ rating: 2 }).create({ loud: 'c' });
    await photo.update({ loud: 'd', rating: 3 });
    expect([await albums.pluck('title'), await photos.pluck('filePath', 'rating')]).toEqual([
      ['COAST'],
      [
        ['D', 3],
        ['B', 1],
        ['C', 2],
      ],
    ]);
    expect([
      album.photos.build({ loud: 'e' }).filePath,
      (await album.cover.create({ loud: 'f' })).colour,
      album.cover.build({ loud: 'g' }).colour,
      (await album.viewers.create({ loud: 'h' })).name,
      (await photo.album.create({ loud: 'i' })).title,
      photo.album.build({ loud: 'j' }).title,
      photo.album.target.title,
      album.photos.build({ loud: undefined }).filePath,
    ]).toEqual(['E', 'F', 'G', 'H', 'I', 'J', 'J', 'photo.jpg']);
  });

  test.each(['record', 'attribute', 'length', 'whisper', '__proto__'])(
    '%s is no setter, and is refused',
    async (name) => {
      const { loud, album } = await setUp();
      const attributes = JSON.parse(`{ "title": "Changed", "${name}": "x" }`);
      const refusal = `Album has no attribute "${name}"`;
      await expect(album.update(attributes)).rejects.toThrow(refusal);
      expect(() => loud.repository(Album).build(attributes)).toThrow(refusal);
      expect([album.title, album.length]).toEqual(['COAST', 5]);
    },
  );

  test('a build that is refused leaves the association as it was', async () => {
    const { album } = await setUp();
    const [cover, photo] = [album.cover.build(), await album.photos.create()];
    for (const association of [album.photos, album.cover, photo.album]) {
      expect(() => association.build({ loud: 'refused' })).toThrow('refused');
      expect(() => association.build({ quiet: true })).toThrow('has no attribute "quiet"');
    }
    expect([await album.photos.size(), album.cover.target === cover, photo.album.target === album]).toEqual([
      1,
      true,
      true,
    ]);
  });

  test('a setter that has an attribute’s name decides what is stored, and bulk writes take none', async () => {
    class Trims {
      constructor(album) {
        this.album = album;
      }
      set title(title) {
        if (title.trim()) this.album.title = title.trim();
      }
    }
    const { albums, loud } = await setUp();
    expect([' a ', ' '].map((title) => albums.with(Trims).build({ title }).title)).toEqual(['a', 'Untitled']);
    await expect(loud.repository(Album).insertAll([{ loud: 'a' }])).rejects.toThrow('has no attribute "loud"');
  });
});
