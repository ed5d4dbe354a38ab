import { AsyncLocalStorage } from 'node:async_hooks';
import type { Singular } from '../../associations/types';
import { isDecorated } from '../../decoration/introspection';
import type { AssociationTools, Reflection } from '../../records/association-types';
import { type RecordTools, recordTools } from '../../records/record-tools';
import type { AnyRecord, SaveOptions } from '../../records/types';
import type { Issue } from '../../validation/validator';
import { CountsInParent } from '../counts-in-parent';
import { associationsToFollow, issuesAt, linkIssues, type Path, pathTo, wayTo } from './child-paths';

interface Visit {
  readonly record: AnyRecord;
  readonly tools: RecordTools;
  readonly path: Path;
  readonly names: readonly string[] | undefined;
  readonly cameBy: Reflection | undefined;
}

const runs = new AsyncLocalStorage<AutosaveRun>();

/**
 * One save of a record and of all that hangs on it: parents first, each record once, through its own decorators.
 * It saves without validating the whole first, because a child's decorators may fill in what its validator needs.
 * The caller rolls back if there are issues.
 */
export class AutosaveRun {
  readonly issues: Issue[] = [];
  readonly #visited = new Set<AnyRecord>();
  /** Records whose save has begun and not ended. */
  readonly #underWay = new Set<AnyRecord>();
  /** For each record whose children are being saved, the association that they are in. */
  readonly #flushing = new Map<AnyRecord, Reflection>();
  readonly #outer: AutosaveRun | undefined = runs.getStore();
  /** The record whose own `save` this run has just called. */
  #calling: Visit | undefined;
  /** While a record waits for its parents, their other children wait too: they may need its key. */
  readonly #postponed: (() => Promise<void>)[] = [];
  #waitingForParents = 0;

  constructor(private readonly options: SaveOptions | undefined) {}

  /** If a run is calling this record's `save`, carries on with that run inside the record's own layers. */
  static join(record: AnyRecord, save: () => Promise<boolean>): Promise<boolean> | undefined {
    const run = runs.getStore();
    const visit = run && run.#calling;
    if (visit?.tools.bare !== recordTools(record).bare) return undefined;
    run!.#calling = undefined;
    return run!.#saveWithin(visit, save);
  }

  /** Gives whether the root itself was saved. */
  start(record: AnyRecord, names: readonly string[] | undefined, save: () => Promise<boolean>): Promise<boolean> {
    return runs.run(this, async () => {
      const isSaved = await this.#visit(
        { record, tools: recordTools(record), path: '', names, cameBy: undefined },
        save,
      );
      for (const work of this.#postponed) if (isSaved) await work();
      return isSaved;
    });
  }

  async #saveWithin(visit: Visit, save: () => Promise<boolean>): Promise<boolean> {
    const before = this.issues.length;
    this.#underWay.add(visit.tools.bare);
    if (!(await save().finally(() => this.#underWay.delete(visit.tools.bare)))) return false;
    await this.#saveChildren(visit);
    return this.issues.length === before;
  }

  async #visit(visit: Visit, save: () => Promise<boolean> | boolean): Promise<boolean> {
    const { tools } = visit;
    this.#visited.add(tools.bare);
    this.#underWay.add(tools.bare);
    // Each level starts on an empty stack, so a chain may be of any depth.
    await Promise.resolve();
    const cycle: [AssociationTools, AnyRecord][] = [];
    try {
      if (!(await this.#saveParents(visit, cycle))) return false;
      tools.copyParentKeys();
      if (!(await save())) return false;
    } finally {
      for (const [association, parent] of cycle) await setParent(visit, association, parent);
      this.#underWay.delete(tools.bare);
    }
    if (cycle.length > 0) this.#postponed.push(() => this.#closeCycle(visit, cycle));
    await this.#saveChildren(visit);
    return true;
  }

  #reach(
    found: AnyRecord,
    from: Visit,
    way: Reflection,
    index: number,
    others: readonly AssociationTools[],
  ): Promise<unknown> | undefined {
    // It is saved once, so that save must pass through the decorators of each association that holds it.
    const record = others.reduce(
      (decorated, other) => (other.reflection === way ? decorated : other.decorateIfHeld(decorated)),
      found,
    );
    const tools = recordTools(record);
    const { bare } = tools;
    if (this.#visited.has(bare) || this.#outer?.isUnderWay(bare) || bare.isDestroyed) return undefined;
    const visit = { record, tools, path: pathTo(from.path, way, index), names: undefined, cameBy: wayTo(bare, way) };
    if (followed(visit).length > 0)
      return this.#visit(visit, () => !tools.needsSave || this.#call(visit, (isSaved) => isSaved));
    if (!tools.needsSave) return undefined;

    // Most records have no parent to wait for, and no children unless their own save gives them some.
    this.#visited.add(bare);
    tools.copyParentKeys();
    return this.#call(visit, (isSaved) =>
      isSaved && followed(visit).length > 0 ? this.#saveChildren(visit) : undefined,
    );
  }

  #call<Result>(visit: Visit, then: (isSaved: boolean) => Result | Promise<Result>): Promise<Result> {
    const before = this.issues.length;
    this.#calling = visit;
    return Promise.resolve(visit.record.save(this.options)).then((isSaved) => {
      this.#calling = undefined;
      if (!isSaved) this.#report(visit, before);
      return then(isSaved);
    });
  }

  /** A decorator may start a save of its own in the middle of a run, and must not come round to these again. */
  isUnderWay(bare: AnyRecord): boolean {
    const isHere = this.#underWay.has(bare) || this.#flushing.has(bare) || this.#calling?.tools.bare === bare;
    return isHere || this.#outer?.isUnderWay(bare) === true;
  }

  isFlushing(bare: AnyRecord, reflection: Reflection): boolean {
    return this.#flushing.get(bare) === reflection || this.#outer?.isFlushing(bare, reflection) === true;
  }

  /** Whether a new record's insert has to come after that of one which is under way. */
  #waitsOnUnderWay(parent: AnyRecord): boolean {
    const needed = new Set([recordTools(parent).bare]);
    for (const record of needed) {
      if (record.isNew && this.isUnderWay(record)) return true;
      for (const required of recordTools(record).requiredParents()) needed.add(required);
    }
    return false;
  }

  async #saveParents(visit: Visit, cycle: [AssociationTools, AnyRecord][]): Promise<boolean> {
    const before = this.issues.length;
    this.#waitingForParents++;
    try {
      const associations = followed(visit);
      for (const association of associations) {
        if (association.reflection.kind !== 'belongsTo') continue;
        for (const parent of association.inMemory()) {
          const canWait = !visit.tools.requiredParents().includes(recordTools(parent).bare);
          if (canWait && this.#waitsOnUnderWay(parent)) {
            // New records that name each other: one must be inserted without the key, and get it afterwards.
            cycle.push([association, parent]);
            await setParent(visit, association, null);
          } else {
            await this.#reach(parent, visit, association.reflection, 0, associations);
          }
        }
      }
    } finally {
      this.#waitingForParents--;
    }
    return this.issues.length === before;
  }

  async #saveChildren(visit: Visit): Promise<void> {
    if (this.#waitingForParents > 0) {
      this.#postponed.push(() => this.#saveChildren(visit));
      return;
    }
    const { bare } = visit.tools;
    const associations = followed(visit);
    for (const association of associations) {
      const { reflection } = association;
      if (reflection.kind === 'belongsTo' || this.isFlushing(bare, reflection)) continue;
      this.#flushing.set(bare, reflection);
      try {
        await association.flush((child, index) => this.#reach(child, visit, reflection, index, associations));
      } catch (error) {
        this.issues.push(...linkIssues(visit.path, reflection, error));
      } finally {
        this.#flushing.delete(bare);
      }
    }
  }

  /** The record's layers have had their one save, so only a counter needs to see the key arrive. */
  async #closeCycle(visit: Visit, cycle: readonly [AssociationTools, AnyRecord][]): Promise<void> {
    const { record, tools } = visit;
    for (const [{ reflection }, parent] of cycle) await this.#reach(parent, visit, reflection, 0, followed(visit));
    if (this.issues.length > 0) return;
    const target = isDecorated(record, CountsInParent) ? record : tools.bare;
    tools.copyParentKeys();
    if (!(await target.save({ validate: false }))) this.#report(visit, this.issues.length);
  }

  #report({ record, path }: Visit, issuesBefore: number): void {
    this.issues.push(...issuesAt(path, record));
    if (this.issues.length === issuesBefore)
      this.issues.push({ path: path.slice(0, -1), message: record.errors[0]?.message ?? 'was not saved' });
  }
}

function followed({ tools, names, cameBy }: Visit): AssociationTools[] {
  return associationsToFollow(tools, names, cameBy);
}

function setParent({ tools }: Visit, { reflection }: AssociationTools, parent: AnyRecord | null): Promise<void> {
  return (Reflect.get(tools.bare, reflection.name) as Singular<AnyRecord>).set(parent);
}
