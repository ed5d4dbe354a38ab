import fc from 'fast-check';
import { rolledBack } from 'bedeck/testing';
import { onEachDatabase, statementsDuring } from '../support/databases';
import { FORUM, openForum } from '../support/forum';

const IDS = [1, 2, 3, 4];
const id = fc.constantFrom(...IDS);
const key = fc.option(id);
const rows = (columns) => fc.tuple(...IDS.map((each) => fc.record({ id: fc.constant(each), ...columns })));
const forums = fc.record({
  authors: rows({ mentorId: key }),
  profiles: fc.shuffledSubarray(IDS).map((ids) => ids.map((authorId, index) => ({ id: index + 1, authorId }))),
  posts: rows({ authorId: key, published: fc.boolean() }),
  comments: rows({ subjectType: fc.constantFrom('Author', 'Post', null), subjectId: key }),
  tags: rows({}),
  clubs: rows({}),
  memberships: rows({ authorId: key, clubId: key }),
});

const PATHS = [
  ...Object.values(FORUM).flatMap((Model) => Object.keys(Model.reflections).map((name) => [Model, name])),
  [FORUM.Author, 'mentor.mentor'],
  [FORUM.Author, 'recentPosts.tags'],
  [FORUM.Tag, 'posts.author.clubs'],
  [FORUM.Comment, 'subject.comments'],
];

async function reached(record, [name, ...rest]) {
  if (!name) return [record];
  const found = [];
  const members = record[name].all ? await record[name].all() : [await record[name].get()].filter(Boolean);
  for (const member of members) found.push(...(await reached(member, rest)));
  return found;
}

onEachDatabase('whereHas and whereHasNo', (open) => {
  test('agree with filtering loaded records, for every kind of association', async () => {
    const { db, ...repositories } = await openForum(open);
    const tagLists = fc.array(fc.subarray(IDS), { minLength: 4, maxLength: 4 });
    const check = async (forum, tagged, wanted) => {
      for (const [name, list] of Object.entries(forum)) await repositories[name].insertAll(list);
      for (const post of await repositories.posts.all()) await post.tags.setIds(tagged[post.id - 1]);

      for (const [Model, path] of PATHS) {
        const repository = db.repository(Model);
        const conditions = wanted ? { id: wanted } : undefined;
        const expected = { path, has: [], hasNo: [] };
        for (const record of await repository.all()) {
          const has = (await reached(record, path.split('.'))).some((each) => wanted?.includes(each.id) ?? true);
          expected[has ? 'has' : 'hasNo'].push(record.id);
        }
        expect({
          path,
          has: await repository.whereHas(path, conditions).pluck('id'),
          hasNo: await repository.whereHasNo(path, conditions).pluck('id'),
        }).toEqual(expected);
      }
    };
    const property = fc.asyncProperty(forums, tagLists, fc.option(fc.subarray(IDS), { freq: 3 }), (...given) =>
      rolledBack(db, () => check(...given)),
    );
    await fc.assert(property, { seed: 7, numRuns: 25, endOnFailure: true });
  });

  test('take one statement, also on a collection', async () => {
    const { db, authors } = await openForum(open);
    const author = await authors.create();
    const [tagged] = [await author.posts.create(), await author.posts.create()];
    await tagged.tags.create();
    await tagged.tags.create();
    const query = author.posts.whereHas('tags').whereHasNo('comments');
    expect(await query.pluck('id')).toEqual([tagged.id]);
    expect(await statementsDuring(db, () => query.all())).toHaveLength(1);
    expect(await query.updateAll({ published: true })).toBe(1);
    expect(await authors.whereHas('publishedPosts').count()).toBe(1);
  });

  test('name an association or attribute that is not there', async () => {
    const { authors } = await openForum(open);
    expect(() => authors.whereHas('posts.tagz')).toThrow(/tagz/);
    expect(() => authors.whereHasNo('posts', { publishd: true })).toThrow(/publishd/);
    expect(() => authors.whereHas(7)).toThrow(/expects an association/);
  });
});
