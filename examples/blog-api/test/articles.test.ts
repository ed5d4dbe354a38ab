import assert from 'node:assert/strict';
import { db, signUp, spec, visitor } from './client.js';

async function publish(author: typeof visitor, attributes: object = {}) {
  const article = { title: 'Low tide', description: 'At dawn', body: 'Sand', tagList: ['sea'], ...attributes };
  return (await author('POST', '/articles', { article })).article;
}

spec('the slug follows the title, and a request sets nothing else', async () => {
  const ann = await signUp('ann');
  const article = await publish(ann, { title: 'Crème brûlée!', slug: 'mine', favoritesCount: 9, authorId: 99 });
  assert.match(article.slug, /^creme-brulee-\w{10}$/);
  assert.deepEqual([article.favoritesCount, article.author.username], [0, 'ann']);

  const change = async (to: object) => (await ann('PUT', `/articles/${article.slug}`, { article: to })).article;
  assert.equal((await change({ body: 'Sugar' })).slug, article.slug);
  assert.deepEqual((await change({ tagList: ['b', 'a', 'b'] })).tagList, ['a', 'b']);
  assert.match((await change({ title: 'Flan' })).slug, /^flan-/);
});

spec('only an author changes or deletes what they wrote', async () => {
  const [ann, bo] = [await signUp('ann'), await signUp('bo')];
  const path = `/articles/${(await publish(ann)).slug}`;
  const { comment } = await bo('POST', `${path}/comments`, { comment: { body: 'Nice' } });
  await bo('POST', `${path}/favorite`);

  assert.equal((await bo('PUT', path, { article: { tagList: [] } })).status, 403);
  assert.equal((await bo('DELETE', path)).status, 403);
  assert.equal((await visitor('DELETE', path)).status, 401);
  assert.equal((await ann('DELETE', `${path}/comments/${comment.id}`)).status, 403);
  assert.deepEqual((await visitor('GET', path)).article.tagList, ['sea']);
  assert.equal((await visitor('GET', `${path}/comments`)).comments.length, 1);

  assert.equal((await ann('DELETE', path)).status, 204);
  assert.equal((await visitor('GET', path)).status, 404);
});

spec('a favourite counts once, however often it is given or taken', async () => {
  const ann = await signUp('ann');
  const path = `/articles/${(await publish(ann)).slug}/favorite`;
  const counts = [];
  for (const isGiven of [true, true, false, false])
    counts.push((await ann(isGiven ? 'POST' : 'DELETE', path)).article.favoritesCount);
  assert.deepEqual(counts, [1, 1, 0, 0]);
});

spec('lists go by tag, author, favourite and whom one follows', async () => {
  const [ann, bo] = [await signUp('ann'), await signUp('bo')];
  await bo('POST', `/articles/${(await publish(ann, { title: 'A' })).slug}/favorite`);
  await publish(bo, { title: 'B', tagList: ['sea', 'sky'] });
  await ann('POST', '/profiles/bo/follow');

  const titles = async (query: string) =>
    (await ann('GET', `/articles${query}`)).articles.map(({ title }: { title: string }) => title).join('');
  const expected = {
    '': 'BA',
    '?tag=sky': 'B',
    '?author=ann': 'A',
    '?favorited=bo': 'A',
    '/feed': 'B',
    '?offset=1': 'A',
  };
  for (const [query, wanted] of Object.entries(expected)) assert.equal(await titles(query), wanted, query);
  assert.equal((await ann('GET', '/articles?limit=1')).articlesCount, 2);
  assert.equal((await ann('GET', '/articles?tag=%00')).status, 422);
});

spec('a list takes eight queries, for one article as for ten', async () => {
  const reader = await signUp('reader');
  for (let count = 1; count <= 10; count++) {
    await publish(await signUp(`writer${count}`), { tagList: ['sea', `tag${count}`] });
    let queries = 0;
    const stop = db.onQuery(({ sql }) => sql.startsWith('select') && queries++);
    const { articles } = await reader('GET', '/articles?tag=sea');
    stop();
    assert.deepEqual([articles.length, queries], [count, 8]);
  }
});
