import { decoratorsOf, explain, withArguments } from 'bedeck';
import { RecordNotFound } from 'bedeck/records';
import { sql } from 'kysely';
import { onEachDatabase, statementsDuring, verbsDuring } from '../support/databases';
import { idsOf, NotesCalls, openLibrary } from '../support/library';

const ROWS = [
  ['b.jpg', 3],
  ['A.png', null],
  ['c_1.jpg', 5],
  ["d'; --.jpg", 3],
];

onEachDatabase('queries', (open) => {
  async function seeded() {
    const library = await openLibrary(open);
    await library.photos.insertAll(ROWS.map(([filePath, rating]) => ({ filePath, rating })));
    return library;
  }

  test.each([
    [{}, [1, 2, 3, 4]],
    [{ rating: 3 }, [1, 4]],
    [{ rating: 3, filePath: "d'; --.jpg" }, [4]],
    [{ rating: null }, [2]],
    [{ rating: [5, null] }, [2, 3]],
    [{ rating: [] }, []],
    [{ rating: { not: [] } }, [1, 2, 3, 4]],
    [{ rating: { not: null } }, [1, 3, 4]],
    [{ rating: { not: 3 } }, [3]],
    [{ rating: { not: [3, null] } }, [3]],
    [{ rating: { gt: 3 } }, [3]],
    [{ rating: { gte: 3, lt: 5 } }, [1, 4]],
    [{ rating: { lte: 2 } }, []],
    [{ filePath: { like: 'a.%' } }, [2]],
    [{ filePath: { like: '%\\_%' } }, [3]],
    [{ filePath: { not: { like: '%.jpg' } } }, [2]],
    [sql`rating = ${5} or rating is null`, [2, 3]],
    [(eb) => eb('file_path', '=', 'b.jpg'), [1]],
  ])('condition %#', async (conditions, ids) => {
    const { photos } = await seeded();
    expect(idsOf(await photos.where(conditions).all())).toEqual(ids);
  });

  test('a hand-written OR stays inside its own condition', async () => {
    const { photos } = await seeded();
    expect(
      await photos
        .where({ id: 1 })
        .where(sql`rating = 3 or rating = 5`)
        .deleteAll(),
    ).toBe(1);
  });

  test('bad conditions and orders are refused by name before any SQL', async () => {
    const { photos, db } = await seeded();
    const verbs = await verbsDuring(db, async () => {
      for (const rating of [
        undefined,
        {},
        [undefined],
        { gt: undefined },
        { not: undefined },
        { $ne: 1 },
        { like: '1' },
        '3',
      ]) {
        expect(() => photos.where({ rating }).deleteAll()).toThrow(/Photo\.rating/);
      }
      expect(() => photos.where('rating = 3')).toThrow(/are an object/);
      expect(() => photos.order({ id: 'asc; drop table photos' })).toThrow(/order of Photo\.id must be one of/);
      expect(() => photos.order({ 'id desc': 'asc' })).toThrow(/no attribute "id desc"/);
      expect(() => photos.limit(-1)).toThrow(/limit must be a whole number/);
      await expect(photos.find(undefined)).rejects.toThrow(/Photo\.id expects/);
      await expect(photos.exists(undefined)).rejects.toThrow(/are an object/);
      await expect(photos.deleteAll({ id: 1 })).rejects.toThrow(/takes no arguments/);
    });
    expect(verbs).toEqual([]);
  });

  test('order, windows, first, last and count agree', async () => {
    const { photos } = await seeded();
    const byRating = photos.order({ rating: 'desc' });
    expect([await byRating.pluck('id'), await photos.order({ rating: 'asc' }).pluck('id')]).toEqual([
      [3, 1, 4, 2],
      [2, 1, 4, 3],
    ]);
    for (const [query, ids] of [
      [byRating, [3, 1, 4, 2]],
      [byRating.offset(1), [1, 4, 2]],
      [byRating.limit(2).offset(1), [1, 4]],
      [photos.limit(0), []],
    ]) {
      const answers = [
        idsOf(await query.all()),
        (await query.first())?.id,
        (await query.last())?.id,
        await query.count(),
        await query.exists(),
      ];
      expect(answers).toEqual([ids, ids[0], ids.at(-1), ids.length, ids.length > 0]);
    }
  });

  test('find throws where findBy gives null', async () => {
    const { photos } = await seeded();
    expect([
      (await photos.find(3)).rating,
      (await photos.findBy({ rating: 3 })).id,
      await photos.findBy({ rating: 9 }),
    ]).toEqual([5, 1, null]);
    await expect(photos.find(2 ** 40)).rejects.toThrow(RecordNotFound);
    await expect(photos.rated().find(2)).rejects.toThrow('No Photo has the id 2 among the rows of this query');
  });

  test('a query is lazy and immutable, and scopes chain into one statement', async () => {
    const { photos, db } = await seeded();
    const rated = photos.rated();
    const statements = await statementsDuring(db, async () => {
      expect(await rated.atLeast(4).order({ id: 'asc' }).pluck('id', 'rating')).toEqual([[3, 5]]);
    });
    expect([statements.length, await rated.count(), await photos.count()]).toEqual([1, 3, 4]);
  });

  test('select reads some attributes and the key, and the record still saves', async () => {
    const { photos } = await seeded();
    const photo = await photos.select('rating').find(1);
    expect({ ...photo }).toStrictEqual({ id: 1, rating: 3 });
    await photo.update({ rating: 4 });
    await expect(photo.album.get()).rejects.toThrow(/needs "albumId"/);
    expect(await photo.reload()).toMatchObject({ rating: 4, filePath: 'b.jpg' });
  });

  test('equalities fill what is built', async () => {
    const { photos } = await seeded();
    expect(await photos.where({ rating: 2, id: { gt: 0 } }).create({ filePath: 'e.jpg' })).toMatchObject({
      id: 5,
      rating: 2,
    });
  });

  test('every record that a repository hands out is decorated, and bulk writes pass decorators by', async () => {
    const { photos } = await seeded();
    const calls = [];
    const noted = photos.with(withArguments(NotesCalls, calls));
    const handedOut = [
      noted.build(),
      await noted.find(1),
      await noted.findBy({}),
      await noted.rated().last(),
      ...(await noted.all()),
    ];
    for await (const photo of noted) handedOut.push(photo);
    expect(handedOut.map(decoratorsOf)).toEqual(new Array(12).fill([NotesCalls]));
    expect(decoratorsOf(await noted.without(NotesCalls).first())).toEqual([]);
    expect(explain(noted, 'save')).toMatch(/1\. NotesCalls.*overrides save\n {2}2\. Photo +defines save/);

    expect([
      await noted.where({ rating: 3 }).updateAll({ rating: 1 }),
      await noted.incrementAll({ rating: 10 }),
    ]).toEqual([2, 4]);
    expect(await noted.order({ id: 'desc' }).limit(1).deleteAll()).toBe(1);
    expect([await photos.pluck('rating'), calls]).toEqual([[11, 10, 15], []]);
  });

  test('insertAll is all or nothing, at any size', async () => {
    const { tags } = await openLibrary(open);
    const rows = Array.from({ length: 70_000 }, (_, index) => ({ name: `tag ${index}` }));
    await expect(tags.insertAll([...rows.slice(0, 3000), rows[0]])).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect([await tags.insertAll(rows), await tags.where({ name: rows.map(({ name }) => name) }).count()]).toEqual([
      70_000, 70_000,
    ]);
  });

  test('for await reads in batches, in any order, and misses nothing while the loop deletes', async () => {
    const { photos, db } = await openLibrary(open);
    await photos.insertAll(Array.from({ length: 2500 }, (_, index) => ({ rating: index % 2 ? null : index % 7 })));
    const read = async (query, each) => {
      const ids = [];
      for await (const photo of query) ids.push((await each?.(photo), photo.id));
      return ids;
    };
    for (const query of [
      photos.order({ rating: 'asc' }),
      photos.order({ rating: 'desc', id: 'desc' }).select('filePath'),
      photos.offset(10).limit(2100),
    ]) {
      expect(await read(query)).toEqual(await query.pluck('id'));
    }
    expect(await verbsDuring(db, () => read(photos))).toEqual(['select', 'select', 'select']);
    expect(await db.transaction(() => read(photos, (photo) => photo.destroy()))).toHaveLength(2500);
  });
});
