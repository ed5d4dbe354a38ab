import { randomBytes } from 'node:crypto';
import type { Saveable, SaveOptions } from 'bedeck/records';

/** Makes the slug from a new or changed title. Its random end lets articles share a title. */
export class AssignsSlug {
  constructor(private readonly article: Saveable & { title: string; slug: string; readonly changes: object }) {}

  save(options?: SaveOptions): Promise<boolean> {
    if ('title' in this.article.changes) {
      const plain = this.article.title.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
      const words = plain.slice(0, 60).match(/[a-z0-9]+/g) ?? [];
      this.article.slug = [...words, randomBytes(5).toString('hex')].join('-');
    }
    return this.article.save(options);
  }
}
