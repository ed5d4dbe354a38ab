import { z } from 'zod';

// Parsing drops the keys that are not named here, so these also pick what a request may set.

const text = (most: number) =>
  z
    .string()
    .min(1)
    .max(most)
    .regex(/^[^\0\p{Surrogate}]*$/u, 'must be plain text');
const email = z.email().max(254).toLowerCase();
const username = z.string().regex(/^[\w.-]{1,40}$/, 'must be 1 to 40 letters, digits, dots, dashes or underscores');
const password = text(200).min(8);
const emptyOr = (filled: z.ZodType<string>) => z.union([filled, z.literal(''), z.null()]);

export const SIGN_UP = z.object({ user: z.object({ email, username, password }) });
export const LOG_IN = z.object({ user: z.object({ email, password: text(200) }) });
export const USER_CHANGE = z.object({
  user: SIGN_UP.shape.user
    .extend({ bio: emptyOr(text(2000)), image: emptyOr(text(2000).pipe(z.url({ protocol: /^https?$/ }))) })
    .partial(),
});

const article = z.object({
  title: text(200),
  description: text(1000),
  body: text(100_000),
  tagList: z.array(text(40)).max(20).optional(),
});
export const NEW_ARTICLE = z.object({ article });
export const ARTICLE_CHANGE = z.object({ article: article.partial() });
export const NEW_COMMENT = z.object({ comment: z.object({ body: text(10_000) }) });

export const PAGE = z.object({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  offset: z.coerce.number().int().min(0).default(0),
});
export const ARTICLE_FILTER = z.object({ tag: text(40), author: text(40), favorited: text(40) }).partial();

export const PROFILE_PATH = z.object({ username: text(100) });
export const ARTICLE_PATH = z.object({ slug: text(100) });
export const COMMENT_PATH = ARTICLE_PATH.extend({ id: z.coerce.number().int() });
