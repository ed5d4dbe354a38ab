import type { Query } from 'bedeck/records';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Container } from 'inversify';
import { findArticle, writeArticle } from '../articles.js';
import { found } from '../errors.js';
import { Article, Tag, type User } from '../models.js';
import { ARTICLE_CHANGE, ARTICLE_FILTER, NEW_ARTICLE, PAGE } from '../requests.js';
import { signedIn, visiting } from '../sessions.js';
import type { Blog } from '../use-cases.js';
import { showArticles } from '../views.js';

export function articleRoutes(app: FastifyInstance, container: Container): void {
  app.get('/api/articles', async (request) => {
    const { blog, viewer } = await visiting(container, request);
    const { tag, author, favorited } = ARTICLE_FILTER.parse(request.query);
    let articles = blog.repository(Article);
    if (tag) articles = articles.whereHas('tags', { name: tag });
    if (author) articles = articles.whereHas('author', { username: author });
    if (favorited) articles = articles.whereHas('favorites.user', { username: favorited });
    return showPage(viewer, articles, request);
  });

  app.get('/api/articles/feed', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    return showPage(viewer, blog.repository(Article).whereHas('author.followedBy', { followerId: viewer.id }), request);
  });

  app.get('/api/articles/:slug', async (request) => {
    const { blog, viewer } = await visiting(container, request);
    return showArticle(blog, viewer, await findArticle(blog, request.params));
  });

  app.post('/api/articles', async (request, reply) => {
    const { blog, viewer } = await signedIn(container, request);
    const article = blog.repository(Article).build({ authorId: viewer.id });
    await writeArticle(blog, article, NEW_ARTICLE.parse(request.body).article);
    reply.code(201);
    return showArticle(blog, viewer, article);
  });

  app.put('/api/articles/:slug', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const article = await findArticle(blog, request.params);
    await writeArticle(blog, article, ARTICLE_CHANGE.parse(request.body).article);
    return showArticle(blog, viewer, article);
  });

  app.delete('/api/articles/:slug', async (request, reply) => {
    const { blog } = await signedIn(container, request);
    await (await findArticle(blog, request.params)).destroy();
    reply.code(204);
  });

  app.post('/api/articles/:slug/favorite', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const article = await findArticle(blog, request.params);
    await viewer.favorites.findOrCreateBy({ articleId: article.id });
    return showArticle(blog, viewer, article);
  });

  app.delete('/api/articles/:slug/favorite', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const article = await findArticle(blog, request.params);
    await (await viewer.favorites.findBy({ articleId: article.id }))?.destroy();
    return showArticle(blog, viewer, article);
  });

  app.get('/api/tags', async (request) => {
    const { blog } = await visiting(container, request);
    return { tags: await blog.repository(Tag).whereHas('articles').order({ name: 'asc' }).pluck('name') };
  });
}

async function showPage(viewer: User | null, articles: Query<Article>, request: FastifyRequest) {
  const { limit, offset } = PAGE.parse(request.query);
  const page = await showArticles(viewer, articles.order({ id: 'desc' }).limit(limit).offset(offset));
  return { articles: page.map((article) => ({ ...article, body: undefined })), articlesCount: await articles.count() };
}

async function showArticle(blog: Blog, viewer: User | null, { id }: Article) {
  const [article = null] = await showArticles(viewer, blog.repository(Article).where({ id }));
  return { article: found(article, 'article') };
}
