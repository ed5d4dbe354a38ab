import type { WithLayer } from 'bedeck';
import type { z } from 'zod';
import type { ChecksOwner } from './decorators/checks-owner.js';
import { found } from './errors.js';
import { Article, Tag } from './models.js';
import { type ARTICLE_CHANGE, ARTICLE_PATH } from './requests.js';
import type { Blog } from './use-cases.js';

export async function findArticle(blog: Blog, params: unknown) {
  return found(await blog.repository(Article).findBy(ARTICLE_PATH.parse(params)), 'article');
}

/** A bare article does not compile here, so no caller can leave out the check of its owner. */
export function writeArticle(
  blog: Blog,
  article: WithLayer<Article, typeof ChecksOwner>,
  { tagList, ...attributes }: z.infer<typeof ARTICLE_CHANGE>['article'],
): Promise<void> {
  return article.database.transaction(async () => {
    await Object.assign(article, attributes).saveOrThrow();
    if (!tagList) return;
    const tags: Tag[] = [];
    // In order, so that two requests which make the same tags cannot deadlock.
    for (const name of [...new Set(tagList)].sort()) tags.push(await blog.repository(Tag).findOrCreateBy({ name }));
    await article.tags.replace(tags);
  });
}
