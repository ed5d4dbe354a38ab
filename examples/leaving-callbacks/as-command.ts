// First move: the callbacks leave the model, and keep their stages and their order. Each `if:` is now a plain test.
import { withArguments } from 'bedeck';
import { saveCommand, SavesThrough } from 'bedeck/behaviors';
import type { Chores } from './chores.js';
import type { Post } from './post.js';

export function asCommand(chores: Chores) {
  const command = saveCommand<Post>({
    beforeValidation: [
      (post) => post.changes.title && chores.trimTitle(post),
      (post) => post.changes.title && chores.setSlug(post),
    ],
    validate: [
      (post) => chores.checkTitle(post),
      (post) => post.changes.slug && chores.checkSlug(post),
      (post) => post.isPublished && chores.checkBody(post),
    ],
    afterValidation: (post) => post.errors.length > 0 && chores.reportRejection(),
    beforeSave: (post) => post.changes.body && chores.countWords(post),
    beforeCreate: (post) => chores.startRevisions(post),
    beforeUpdate: (post) => post.changes.body && chores.bumpRevision(post),
    afterCreate: () => chores.subscribeAuthor(),
    afterUpdate: [
      (post) => post.savedChanges.slug && chores.redirectOldSlug(),
      (post) => post.savedChanges.revision && chores.storeRevision(),
    ],
    afterSave: () => chores.writeAuditRow(),
    afterCommit: [
      (post) => post.isPublished && chores.reindex(),
      (post) => post.isPublished && chores.purgeCache(),
      (post) => post.isPublished && post.savedChanges.isPublished && chores.mailSubscribers(),
    ],
  });
  return withArguments(SavesThrough, command);
}
