import { onEachDatabase, verbsDuring } from '../support/databases';
import { openForum } from '../support/forum';
import { idsOf } from '../support/library';

onEachDatabase('preload', (open) => {
  test('takes one query for each association on the paths, and shares inverses', async () => {
    const { db, authors } = await openForum(open);
    for (const author of [await authors.create(), await authors.create()]) {
      for (const post of [await author.posts.create(), await author.posts.create()]) await post.tags.create();
    }
    let loaded;
    expect(
      await verbsDuring(
        db,
        async () => (loaded = await authors.preload('posts', 'posts.tags', 'posts.author.profile').all()),
      ),
    ).toHaveLength(4);
    expect(loaded.map(({ posts }) => posts.target.map(({ tags }) => idsOf(tags.target)))).toEqual([
      [[1], [2]],
      [[3], [4]],
    ]);
    expect(loaded[1].posts.target[0].author.target).toBe(loaded[1]);
    expect(() => authors.preload('posts.tag')).toThrow(
      'Post has no association "tag". It has: author, authorProfile, comments, tags. Did you mean "tags"?',
    );
  });

  test('a list limited to the newest two has two for each owner', async () => {
    const { authors, posts } = await openForum(open);
    await authors.insertAll([{}, {}]);
    await posts.insertAll([1, 2, 1, 2, 1, 2].map((authorId) => ({ authorId })));
    expect((await authors.preload('recentPosts').all()).map(({ recentPosts }) => idsOf(recentPosts.target))).toEqual([
      [5, 3],
      [6, 4],
    ]);
  });

  test('is complete for 100,000 owners', async () => {
    const { db, authors, posts } = await openForum(open);
    await authors.insertAll(new Array(100_000).fill({}));
    await posts.insertAll([1, 50_000, 100_000].map((authorId) => ({ authorId })));
    let loaded;
    expect(await verbsDuring(db, async () => (loaded = await authors.preload('posts').all()))).toHaveLength(2);
    expect(idsOf(loaded.filter((author) => author.posts.target.length === 1))).toEqual([1, 50_000, 100_000]);
  });
});
