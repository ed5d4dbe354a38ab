// Second move: chores that belong together become one named decorator, which a use case can leave out.
import { DecoratorList, withArguments } from 'bedeck';
import { Transactional, Validates } from 'bedeck/behaviors';
import type { SaveOptions } from 'bedeck/records';
import type { Chores } from './chores.js';
import type { Post } from './post.js';

abstract class PostDecorator {
  constructor(
    protected readonly post: Post,
    protected readonly chores: Chores,
  ) {}
}

class DerivesSlug extends PostDecorator {
  save(options?: SaveOptions): Promise<boolean> {
    if (this.post.changes.title) this.chores.trimTitle(this.post);
    if (this.post.changes.title) this.chores.setSlug(this.post);
    return this.post.save(options);
  }
}

class ReportsRejections extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const saved = await this.post.save(options);
    if (!saved) this.chores.reportRejection();
    return saved;
  }
}

class CountsWords extends PostDecorator {
  save(options?: SaveOptions): Promise<boolean> {
    if (this.post.changes.body) this.chores.countWords(this.post);
    return this.post.save(options);
  }
}

class KeepsRevisions extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const isRevised = !this.post.isNew && 'body' in this.post.changes;
    if (this.post.isNew) this.chores.startRevisions(this.post);
    if (isRevised) this.chores.bumpRevision(this.post);
    const saved = await this.post.save(options);
    if (saved && isRevised) this.chores.storeRevision();
    return saved;
  }
}

class SubscribesAuthor extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const { isNew } = this.post;
    const saved = await this.post.save(options);
    if (saved && isNew) this.chores.subscribeAuthor();
    return saved;
  }
}

class RedirectsOldSlugs extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const isMoved = !this.post.isNew && 'slug' in this.post.changes;
    const saved = await this.post.save(options);
    if (saved && isMoved) this.chores.redirectOldSlug();
    return saved;
  }
}

class Audits extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const saved = await this.post.save(options);
    if (saved) this.chores.writeAuditRow();
    return saved;
  }
}

class RefreshesSite extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const saved = await this.post.save(options);
    if (!saved || !this.post.isPublished) return saved;
    await this.post.database.afterCommit(this.chores.reindex);
    await this.post.database.afterCommit(this.chores.purgeCache);
    return saved;
  }
}

export class MailsSubscribers extends PostDecorator {
  async save(options?: SaveOptions): Promise<boolean> {
    const isGoingLive = this.post.isPublished && 'isPublished' in this.post.changes;
    const saved = await this.post.save(options);
    if (saved && isGoingLive) await this.post.database.afterCommit(this.chores.mailSubscribers);
    return saved;
  }
}

export function asDecorators(chores: Chores) {
  const rules = {
    validate: (post: Post) => [
      ...chores.checkTitle(post),
      ...(post.changes.slug ? chores.checkSlug(post) : []),
      ...(post.isPublished ? chores.checkBody(post) : []),
    ],
  };
  // Innermost first: work before the write runs from the bottom up, and work after it from the top down.
  return new DecoratorList(
    withArguments(SubscribesAuthor, chores),
    withArguments(RedirectsOldSlugs, chores),
    withArguments(KeepsRevisions, chores),
    withArguments(CountsWords, chores),
    withArguments(Audits, chores),
    withArguments(RefreshesSite, chores),
    withArguments(MailsSubscribers, chores),
    withArguments(Validates, rules),
    withArguments(ReportsRejections, chores),
    withArguments(DerivesSlug, chores),
    Transactional,
  );
}
