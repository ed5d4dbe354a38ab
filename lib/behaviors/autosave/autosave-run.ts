import type { Issue } from '../../errors/issue';
import type { Reflection } from '../../records/association-types';
import type { RecordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { CallValue } from '../../writes/calls/call-context';
import type { SaveOptions } from '../../writes/types';
import { issuesAt, type Path } from './child-paths';

/** One record's place in a run. */
export interface Visit {
  readonly run: AutosaveRun;
  readonly record: AnyRecord;
  readonly tools: RecordTools;
  readonly path: Path;
  /** The associations to follow, if not all. */
  readonly names: readonly string[] | undefined;
  /** The association that led here, if the run must not go back along it. */
  readonly cameBy: Reflection | undefined;
}

export const currentRun = new CallValue<AutosaveRun>();

/** How far one save of a record, and of all that hangs on it, has come. Records in it are bare. */
export class AutosaveRun {
  readonly issues: Issue[] = [];
  readonly visits = new Map<AnyRecord, Visit>();
  /** Visited records that had nothing to save at the time. */
  readonly passedOver = new Set<Visit>();
  /** Records whose save has begun and not ended. */
  readonly underWay = new Set<AnyRecord>();
  /** For each record whose children are being saved, the association that they are in. */
  readonly flushing = new Map<AnyRecord, Reflection>();
  /** The record whose own `save` has just been called. */
  calling: Visit | undefined;
  waitingForParents = 0;
  /** How many of the saves around the present one have a layer that might carry on after a failure. */
  catchers = 0;
  /** What has to wait until every parent has its key. */
  readonly postponed: (() => Promise<void>)[] = [];
  /** A decorator may start a save of its own in the middle of a run, which must not come round to these again. */
  readonly outer: AutosaveRun | undefined = currentRun.current;

  constructor(
    readonly options: SaveOptions | undefined,
    /** Whether to batch new siblings. If it is not given, they are batched where no code could tell. */
    readonly batch: boolean | undefined,
  ) {}

  beginCall(visit: Visit): void {
    this.visits.set(visit.tools.bare, (this.calling = visit));
    this.underWay.add(visit.tools.bare);
  }

  endCall({ tools }: Visit): void {
    this.calling = undefined;
    this.underWay.delete(tools.bare);
  }

  isUnderWay(bare: AnyRecord): boolean {
    return this.underWay.has(bare) || this.flushing.has(bare) || this.outer?.isUnderWay(bare) === true;
  }

  isFlushing(bare: AnyRecord, reflection: Reflection): boolean {
    return this.flushing.get(bare) === reflection || this.outer?.isFlushing(bare, reflection) === true;
  }

  /** Notes why a record was not saved, unless the records beneath it have said why since `issuesBefore`. */
  reportRefusal({ record, path }: Visit, issuesBefore = this.issues.length): void {
    this.issues.push(...issuesAt(path, record));
    if (this.issues.length === issuesBefore)
      this.issues.push({ path: path.slice(0, -1), message: record.errors[0]?.message ?? 'was not saved' });
  }
}
