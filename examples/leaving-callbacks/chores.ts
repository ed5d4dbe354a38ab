import type { Issue } from 'bedeck';
import type { Post } from './post.js';

/** The bodies of the old model's sixteen callbacks and validations. Each notes that it was called. */
export class Chores {
  readonly calls: string[] = [];

  trimTitle(post: Post): void {
    this.#note('trimTitle');
    post.title = post.title.trim();
  }

  setSlug(post: Post): void {
    this.#note('setSlug');
    post.slug = post.title.toLowerCase().replaceAll(' ', '-');
  }

  checkTitle(post: Post): Issue[] {
    return this.#check('checkTitle', post.title !== '', { path: 'title', message: 'is empty' });
  }

  checkSlug(post: Post): Issue[] {
    return this.#check('checkSlug', post.slug !== 'new', { path: 'slug', message: 'is reserved' });
  }

  checkBody(post: Post): Issue[] {
    return this.#check('checkBody', post.body !== '', { path: 'body', message: 'is needed to publish' });
  }

  countWords(post: Post): void {
    this.#note('countWords');
    post.words = post.body.split(/\s+/).filter(Boolean).length;
  }

  startRevisions(post: Post): void {
    this.#note('startRevisions');
    post.revision = 1;
  }

  bumpRevision(post: Post): void {
    this.#note('bumpRevision');
    post.revision++;
  }

  // These stand for calls to other services.
  reportRejection = () => this.#note('reportRejection');
  subscribeAuthor = () => this.#note('subscribeAuthor');
  redirectOldSlug = () => this.#note('redirectOldSlug');
  storeRevision = () => this.#note('storeRevision');
  writeAuditRow = () => this.#note('writeAuditRow');
  reindex = () => this.#note('reindex');
  purgeCache = () => this.#note('purgeCache');
  mailSubscribers = () => this.#note('mailSubscribers');

  #check(name: string, isValid: boolean, issue: Issue): Issue[] {
    this.#note(name);
    return isValid ? [] : [issue];
  }

  #note(name: string): void {
    this.calls.push(name);
  }
}
