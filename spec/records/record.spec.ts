import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { withArguments } from 'bedeck';
import {
  CheckViolation,
  column,
  ForeignKeyViolation,
  model,
  NotNullViolation,
  RecordInvalid,
  RecordNotFound,
  UniqueViolation,
} from 'bedeck/records';
import { z } from 'zod';
import { onEachDatabase, run, statementsDuring, verbsDuring } from '../support/databases';
import { Album, NotesCalls, openLibrary } from '../support/library';
import { failureOf } from '../support/resources';

onEachDatabase('a record', (open) => {
  test('holds its attributes and nothing else', async () => {
    const { photos, db } = await openLibrary(open);
    const photo = await photos.create({ filePath: 'a.jpg' });
    await photo.tags.all();
    expect(Reflect.ownKeys(photo)).toEqual(['id', 'albumId', 'filePath', 'rating']);
    expect(inspect(photo)).toBe("Photo { id: 1, albumId: null, filePath: 'a.jpg', rating: null }");
    expect(photo.database).toBe(db);
  });

  test('a bare save of an album with built photos runs one INSERT and nothing else', async () => {
    const { albums, db } = await openLibrary(open);
    const album = albums.build({ title: 'Coast' });
    album.photos.build({ filePath: 'cliff.jpg' });
    expect(await verbsDuring(db, () => album.save())).toEqual(['insert']);
  });

  test('tracks changes, and writes only those', async () => {
    const { photos, db } = await openLibrary(open);
    const photo = photos.build({ filePath: 'a.jpg' });
    expect([photo.isNew, photo.id, photo.changes]).toEqual([true, undefined, { filePath: [undefined, 'a.jpg'] }]);
    await photo.save();
    expect([photo.isNew, photo.changes, photo.savedChanges]).toEqual([
      false,
      {},
      { id: [undefined, 1], filePath: [undefined, 'a.jpg'] },
    ]);
    expect(await statementsDuring(db, () => photo.update({ rating: 3, filePath: 'a.jpg' }))).toEqual([
      expect.stringMatching(/^update "photos" set "rating" = \S+ where "id" = \S+$/),
    ]);
    expect(photo.savedChanges).toEqual({ rating: [null, 3] });
    expect(await verbsDuring(db, () => photo.save())).toEqual([]);
    expect(photo.savedChanges).toEqual({});
  });

  test('invalid data gives false with errors, or RecordInvalid, and can be forced', async () => {
    const { photos } = await openLibrary(open);
    const photo = await photos.create({ filePath: '' });
    expect([photo.isNew, photo.errors, await photo.validate()]).toEqual([
      true,
      [{ path: 'filePath', message: 'must not be empty' }],
      false,
    ]);
    const error = await failureOf(photo.saveOrThrow());
    expect([error instanceof RecordInvalid, error.record, error.message]).toEqual([
      true,
      photo,
      'Photo was not saved: filePath: must not be empty',
    ]);
    await expect(photos.createOrThrow({ filePath: '' })).rejects.toThrow(RecordInvalid);
    expect([await photo.save({ validate: false }), photo.errors]).toEqual([true, []]);
  });

  test('an asynchronous schema validates, and a value assigned meanwhile is not written unchecked', async () => {
    const validator = z.object({ name: z.string().refine(async (name) => sleep(2, name !== 'bad'), 'is bad') });
    class User extends model({ table: 'users', columns: { id: column.id(), name: column.text() }, validator }) {}
    const users = (await open(User)).repository(User);
    const user = await users.create({ name: 'a' });
    expect(await Promise.all([user.update({ name: 'b' }), user.update({ name: 'bad' })])).toEqual([false, false]);
    expect([user.errors, await users.pluck('name')]).toEqual([[{ path: 'name', message: 'is bad' }], ['a']]);
  });

  test('a subclass may have its own constructor, members and validate', async () => {
    class Strict extends Album {
      #checks = 0;
      async validate() {
        return (await super.validate()) && ++this.#checks > 1;
      }
    }
    const album = (await open(Strict)).repository(Strict).build();
    expect([await album.save(), await album.save()]).toEqual([false, true]);
  });

  test('overlapping saves take turns', async () => {
    const { photos } = await openLibrary(open);
    const photo = photos.build();
    const saves = [1, 2, 3].map((rating) => photo.update({ rating }));
    expect(await Promise.all(saves)).toEqual([true, true, true]);
    expect([await photos.pluck('rating'), photo.changes]).toEqual([[3], {}]);
  });

  test('reload, update and saveOrThrow pass through every layer once', async () => {
    const { photos } = await openLibrary(open);
    const [inner, outer] = [[], []];
    const photo = await photos.with(withArguments(NotesCalls, inner), withArguments(NotesCalls, outer)).create();
    photo.rating = 9;
    expect(await photo.reload()).toBe(photo);
    expect(photo.rating).toBe(null);
    await (await photo.reload()).save();
    await photo.update({ rating: 1 });
    expect(await photo.saveOrThrow()).toBe(photo);
    expect([inner.length, outer.length]).toEqual([4, 4]);
  });

  test('a wide table writes the right columns, whichever have changed', async () => {
    const names = Array.from({ length: 70 }, (_, index) => `n${index}`);
    class Wide extends model({
      table: 'wide',
      columns: { id: column.id(), ...Object.fromEntries(names.map((name) => [name, column.integer().default(-1)])) },
    }) {}
    const record = await (await open(Wide)).repository(Wide).create();
    for (const [index, name] of names.entries()) await record.update({ [name]: index });
    expect(Object.values(await record.reload()).slice(1)).toEqual([...names.keys()]);
  });

  test('a row that has gone cannot be updated or reloaded, but can be destroyed again', async () => {
    const { photos } = await openLibrary(open);
    const photo = await photos.create();
    const copy = await photos.find(photo.id);
    await photo.destroy();
    await expect(copy.update({ rating: 1 })).rejects.toThrow(RecordNotFound);
    await expect(copy.reload()).rejects.toThrow('Photo 1 is no longer in the database');
    await expect(photo.save()).rejects.toThrow('has been destroyed');
    await copy.destroy();
    expect([photo.isDestroyed, copy.isDestroyed, await photos.count()]).toEqual([true, true, 0]);
  });

  test.each(['__proto__', 'save', 'constructor', 'title"; drop table albums; --'])(
    'the attribute %s is refused by name, and nothing is assigned',
    async (name) => {
      const { albums } = await openLibrary(open);
      const attributes = JSON.parse(`{"title": "New", ${JSON.stringify(name)}: {"x": 1}}`);
      const album = albums.build({ title: 'Old' });
      const refusal = `Album has no attribute ${JSON.stringify(name)}`;
      expect(() => albums.build(attributes)).toThrow(refusal);
      expect(() => albums.where(attributes)).toThrow(refusal);
      await expect(album.update(attributes)).rejects.toThrow(refusal);
      await expect(albums.updateAll(attributes)).rejects.toThrow(refusal);
      await expect(albums.insertAll([attributes])).rejects.toThrow(refusal);
      expect(album.title).toBe('Old');
    },
  );

  test('near misses get a suggestion', async () => {
    const { photos } = await openLibrary(open);
    expect(() => photos.build({ file_path: 'a' })).toThrow('Did you mean "filePath"?');
    expect(() => photos.build({ album: {} })).toThrow('"album" is an association');
    expect(() => new Album()).toThrow('db.repository(Album).build');
  });

  test('constraint failures have the same classes', async () => {
    const { db, tags, photos } = await openLibrary(open);
    await run(db, 'create table prices (cents integer check (cents > 0))');
    await tags.create({ name: 'sea' });
    await expect(tags.create({ name: 'sea' })).rejects.toThrow(UniqueViolation);
    await expect(tags.create({ id: 1, name: 'sky' })).rejects.toThrow(UniqueViolation);
    await expect(photos.create({ albumId: 99 })).rejects.toThrow(ForeignKeyViolation);
    await expect(run(db, 'insert into prices values (0)')).rejects.toThrow(CheckViolation);
    const error = await failureOf(tags.create({}));
    expect([error instanceof NotNullViolation, error.code, error.message, error.cause.message]).toEqual([
      true,
      'NOT_NULL_VIOLATION',
      expect.stringContaining('name'),
      expect.any(String),
    ]);
  });

  test('a column that is not given takes the table’s default, and is read back', async () => {
    class Ticket extends model({
      table: 'tickets',
      columns: { id: column.integer().primaryKey(), state: column.text().named('State') },
    }) {}
    const db = await open();
    await expect(db.repository(Ticket).count()).rejects.toThrow(/run db\.createTables/);
    await run(db, `create table tickets (id integer primary key, "State" text not null default 'open')`);
    expect((await db.repository(Ticket).create({ id: 4 })).state).toBe('open');
  });

  test('a layer’s field does not take the place of an attribute that was not selected', async () => {
    class HasField {
      filePath = 'the layer’s';
    }
    const { photos } = await openLibrary(open);
    await photos.create();
    const photo = await photos.with(HasField).select('rating').first();
    expect([photo.filePath, await photo.update({ filePath: 'b' }), await photos.pluck('filePath')]).toEqual([
      undefined,
      true,
      ['b'],
    ]);
  });

  test('a decorator that forgets to return, and a failed constraint, are named', async () => {
    class Forgets {
      async save() {}
    }
    const { albums } = await openLibrary(open);
    await expect(albums.with(Forgets).createOrThrow()).rejects.toThrow("Album's save() gave undefined");
    const album = await albums.create();
    await album.photos.create();
    async function tidyUp() {
      await album.destroy();
    }
    const { message, stack } = await failureOf(tidyUp);
    expect([message, stack]).toEqual([
      expect.stringMatching(/^Could not destroy this Album: .*DestroysDependents/),
      expect.stringContaining('tidyUp'),
    ]);
  });
});
