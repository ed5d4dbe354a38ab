import type { RecordState } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';
import type { DecoratedMembers } from '../has/decorated-members';

export type Unlinking = 'destroy' | 'delete' | 'nullify';

/** How one kind of association stores the fact that a record is a member. Records that may need saving arrive decorated. */
export interface Links {
  /** False if the record itself shows that it is no longer this owner's. */
  mayBeMember(owner: RecordState, member: RecordState): boolean;
  /** True if saving the record on its own has stored the link. */
  wasStoredApart(owner: RecordState, member: RecordState): boolean;
  /** True once the record's own save has done its part for a link that was waiting. */
  isReadyToLink(owner: RecordState, member: RecordState): boolean;
  shareInverse(decorated: DecoratedMembers, member: RecordState): void;
  /** The in-memory part of a link. */
  stage(decorated: DecoratedMembers, member: RecordState): void;
  unstage(owner: RecordState, member: RecordState): void;
  /** Saves the records and stores their links. A link that exists is left as it is. */
  link(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void>;
  /** Stores the links of records that have just been saved. */
  linkSaved(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void>;
  unlink(decorated: DecoratedMembers, records: readonly AnyRecord[], how: Unlinking): Promise<void>;
  /** For a `hasOne`: lets the stored child go, unless it is `successor`. */
  makeRoom(decorated: DecoratedMembers, successor: RecordState | undefined): Promise<void>;
  /** For an owner that is being destroyed. */
  releaseAll(decorated: DecoratedMembers, how: Unlinking, spare: (record: AnyRecord) => boolean): Promise<void>;
}
