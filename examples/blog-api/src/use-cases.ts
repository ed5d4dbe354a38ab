import { withArguments } from 'bedeck';
import { CountsInParent, DestroysDependents, EnqueuesJob, Timestamps } from 'bedeck/behaviors';
import { dependency, resolveDecorators } from 'bedeck/inversify';
import { Database } from 'bedeck/records';
import type { Container } from 'inversify';
import { JOBS } from './container.js';
import { AssignsSlug } from './decorators/assigns-slug.js';
import { ChecksOwner } from './decorators/checks-owner.js';
import { HashesPassword } from './decorators/hashes-password.js';
import { Article, Comment, Favorite, User } from './models.js';
import { Passwords } from './passwords.js';

export type Blog = ReturnType<typeof blogFor>;

/** All that records do beyond being stored, for the user of one request. */
export function blogFor(container: Container, viewerId: number | null) {
  const owned = withArguments(ChecksOwner, viewerId);
  return container
    .get(Database)
    .with(User, resolveDecorators(container, withArguments(HashesPassword, dependency(Passwords))))
    .with(Article, AssignsSlug, Timestamps)
    .with(Article, withArguments(DestroysDependents, { comments: 'delete', favorites: 'delete' }), owned)
    .with(Comment, Timestamps, owned)
    .with(Favorite, withArguments(CountsInParent, { article: 'favoritesCount' }));
}

/** Only signing up sends the welcome. No other save of a user does. */
export function signingUp(container: Container) {
  const welcomes = withArguments(EnqueuesJob, dependency(JOBS), 'welcome', ({ id }: User) => ({ userId: id }));
  return blogFor(container, null).with(User, resolveDecorators(container, welcomes));
}
