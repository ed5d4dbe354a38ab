import type { Saveable, SaveOptions } from 'bedeck/records';
import { Refusal } from '../errors.js';

/** Lets only its author save or destroy a record. */
export class ChecksOwner {
  /** Shows the layer in the record's type, for `WithLayer`. */
  declare readonly '~checksOwner': true;
  readonly #isOwner: boolean;

  constructor(
    private readonly record: Saveable & { authorId: number; destroy(): Promise<void>; readonly isNew: boolean },
    private readonly viewerId: number | null,
  ) {
    // Asked now, so that assigning another author does not make the viewer an owner.
    this.#isOwner = record.isNew || record.authorId === viewerId;
  }

  async save(options?: SaveOptions): Promise<boolean> {
    this.#check();
    return this.record.save(options);
  }

  async destroy(): Promise<void> {
    this.#check();
    return this.record.destroy();
  }

  #check(): void {
    if (!this.#isOwner || this.record.authorId !== this.viewerId) throw new Refusal(403, 'only its author may do that');
  }
}
