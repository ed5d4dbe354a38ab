import { AsyncLocalStorage } from 'node:async_hooks';
import type { Singular } from '../../associations/types';
import { isDecorated } from '../../decoration/introspection';
import type { AssociationTools, Reflection } from '../../records/association-types';
import { recordTools } from '../../records/record-tools';
import type { AnyRecord, SaveOptions } from '../../records/types';
import type { Issue } from '../../validation/validator';
import { CountsInParent } from '../counts-in-parent';
import { associationsToFollow, issuesAt, type Path, pathTo } from './child-paths';

interface Visit {
  readonly record: AnyRecord;
  readonly path: Path;
  readonly names?: readonly string[] | undefined;
  readonly cameBy?: Reflection | undefined;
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
  /** Records whose save has begun and not ended, also those of the runs that this one is nested in. */
  readonly #underWay: Set<AnyRecord>;
  /** Records whose own `save` this run is calling. */
  readonly #calling = new Map<AnyRecord, Visit>();
  /** While a record waits for its parents, their other children wait too: they may need its key. */
  readonly #postponed: (() => Promise<void>)[] = [];
  #waitingForParents = 0;

  constructor(private readonly options: SaveOptions | undefined) {
    const outer = runs.getStore();
    this.#underWay = outer ? outer.#underWay : new Set();
  }

  /** If a run is calling this record's `save`, carries on with that run inside the record's own layers. */
  static join(record: AnyRecord, save: () => Promise<boolean>): Promise<boolean> | undefined {
    const run = runs.getStore();
    const { bare } = recordTools(record);
    const visit = run && run.#calling.get(bare);
    if (!visit) return undefined;
    run.#calling.delete(bare);
    return run.#saveWithin(visit, save);
  }

  /** Gives whether the root itself was saved. */
  start(record: AnyRecord, names: readonly string[] | undefined, save: () => Promise<boolean>): Promise<boolean> {
    return runs.run(this, async () => {
      const isSaved = await this.#visit({ record, path: '', names }, save);
      for (const work of this.#postponed) if (isSaved) await work();
      return isSaved;
    });
  }

  async #saveWithin(visit: Visit, save: () => Promise<boolean>): Promise<boolean> {
    const before = this.issues.length;
    if (!(await save())) return false;
    await this.#saveChildren(visit);
    return this.issues.length === before;
  }

  async #visit(visit: Visit, save: () => Promise<boolean>): Promise<boolean> {
    const tools = recordTools(visit.record);
    const { bare } = tools;
    const wasUnderWay = this.#underWay.has(bare);
    const children = { ...visit, cameBy: bare.isNew ? undefined : visit.cameBy };
    this.#visited.add(bare);
    this.#underWay.add(bare);
    // Each level starts on an empty stack, so a chain may be of any depth.
    await Promise.resolve();
    const ring: [AssociationTools, AnyRecord][] = [];
    try {
      if (!(await this.#saveParents(visit, ring))) return false;
      tools.copyParentKeys();
      if (!(await save())) return false;
    } finally {
      for (const [association, parent] of ring) await setParent(visit.record, association, parent);
      if (!wasUnderWay) this.#underWay.delete(bare);
    }
    if (ring.length > 0) this.#postponed.push(() => this.#closeRing(visit));
    await this.#saveChildren(children);
    return true;
  }

  #reach(record: AnyRecord, from: Path, cameBy: Reflection, index: number): Promise<void> | undefined {
    const tools = recordTools(record);
    const { bare } = tools;
    if (this.#visited.has(bare) || this.#underWay.has(bare) || bare.isDestroyed) return undefined;
    if (!tools.needsSave && tools.associationsInUse().length === 0) return undefined;
    const visit = { record, path: pathTo(from, cameBy, index), cameBy };
    const wasNew = bare.isNew;
    const save = async () => {
      if (!tools.needsSave) return true;
      const before = this.issues.length;
      this.#calling.set(bare, { ...visit, cameBy: wasNew ? undefined : cameBy });
      const isSaved = await record.save(this.options);
      this.#calling.delete(bare);
      if (!isSaved) this.#report(visit, before);
      return isSaved;
    };
    return this.#visit(visit, save).then(() => undefined);
  }

  async #saveParents({ record, path, names, cameBy }: Visit, ring: [AssociationTools, AnyRecord][]): Promise<boolean> {
    const before = this.issues.length;
    this.#waitingForParents++;
    try {
      for (const association of associationsToFollow(record, names, cameBy)) {
        if (association.reflection.kind !== 'belongsTo') continue;
        for (const parent of association.inMemory()) {
          if (parent.isNew && this.#underWay.has(recordTools(parent).bare)) {
            // New records that name each other: one must be inserted without the key, and get it afterwards.
            ring.push([association, parent]);
            await setParent(record, association, null);
          } else {
            await this.#reach(parent, path, association.reflection, 0);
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
    for (const association of associationsToFollow(visit.record, visit.names, visit.cameBy)) {
      const { reflection } = association;
      if (reflection.kind !== 'belongsTo') await association.flush((child, index) => this.#reach(child, visit.path, reflection, index));
    }
  }

  /** The record's layers have had their one save, so only a counter needs to see the key arrive. */
  async #closeRing(visit: Visit): Promise<void> {
    const { record } = visit;
    const target = isDecorated(record, CountsInParent) ? record : recordTools(record).bare;
    recordTools(record).copyParentKeys();
    if (!(await target.save({ validate: false }))) this.#report(visit, this.issues.length);
  }

  #report({ record, path }: Visit, issuesBefore: number): void {
    this.issues.push(...issuesAt(path, record));
    if (this.issues.length === issuesBefore) this.issues.push({ path: path.slice(0, -1), message: record.errors[0]?.message ?? 'was not saved' });
  }
}

function setParent(record: AnyRecord, { reflection }: AssociationTools, parent: AnyRecord | null): Promise<void> {
  return (Reflect.get(recordTools(record).bare, reflection.name) as Singular<AnyRecord>).set(parent);
}
