import type { Query } from 'bedeck/records';
import type { Article, Comment, User } from './models.js';

type Viewer = User | null;

export function showUser({ email, username, bio, image }: User, token: string) {
  return { user: { email, token, username, bio, image } };
}

/** Gives a function that shows any of these users, after one query for them all. */
export async function profilesOf(viewer: Viewer, userIds: number[]) {
  const followed = new Set(await viewer?.follows.where({ followedId: userIds }).pluck('followedId'));
  return ({ id, username, bio, image }: User) => ({ username, bio, image, following: followed.has(id) });
}

/** It takes the same number of queries for any number of articles. */
export async function showArticles(viewer: Viewer, query: Query<Article>) {
  const articles = await query.preload('author', 'tags').all();
  const showProfile = await profilesOf(
    viewer,
    articles.map(({ authorId }) => authorId),
  );
  const favorites = viewer?.favorites.where({ articleId: articles.map(({ id }) => id) });
  const favorited = new Set(await favorites?.pluck('articleId'));

  return articles.map(({ id, slug, title, description, body, createdAt, updatedAt, favoritesCount, tags, author }) => ({
    ...{ slug, title, description, body, createdAt, updatedAt, favoritesCount },
    tagList: tags.target.map(({ name }) => name),
    favorited: favorited.has(id),
    author: showProfile(author.target),
  }));
}

export async function showComments(viewer: Viewer, query: Query<Comment>) {
  const comments = await query.preload('author').all();
  const showProfile = await profilesOf(
    viewer,
    comments.map(({ authorId }) => authorId),
  );
  return comments.map(({ id, body, createdAt, updatedAt, author }) => ({
    ...{ id, body, createdAt, updatedAt },
    author: showProfile(author.target),
  }));
}
