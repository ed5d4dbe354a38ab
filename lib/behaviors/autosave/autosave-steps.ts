// Each record is saved once, through its own decorators, and is validated only then: a child's decorators, or its
// parent's key, may supply what its validator needs. The caller rolls back if the run has issues.
import { decoratorsOf } from '../../decoration/introspection';
import type { Reflection } from '../../records/association-types';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { invalidArgument } from '../arguments/wording';
import { type AutosaveRun, currentRun, type Visit } from './autosave-run';
import { associationsToFollow, linkIssues, pathTo, wayTo } from './child-paths';
import { CycleBreaks } from './cycle-breaks';

/** Each round saves what the decorators of the round before have built. */
const MOST_ROUNDS = 1000;

type Save = () => Promise<boolean>;

/** Gives whether the root itself was saved. */
export function saveGraph(root: Visit, save: Save): Promise<boolean> {
  return currentRun.during(root.run, async () => {
    if (!(await saveWithRelatives(root, save, true))) return false;
    await savePostponed(root.run);
    await saveLatecomers(root);
    return true;
  });
}

async function savePostponed({ postponed }: AutosaveRun): Promise<void> {
  for (const work of postponed) await work();
  postponed.length = 0;
}

/** A record's decorators may build or change others, in associations that the run has already been through. */
async function saveLatecomers({ run, tools }: Visit): Promise<void> {
  for (let round = 0, seen = 0; run.issues.length === 0 && seen < run.visits.size; round++) {
    if (round === MOST_ROUNDS) {
      throw invalidArgument(
        `AutosavesChildren gave up on this ${tools.model.name} after ${MOST_ROUNDS} rounds, because each save built another record. ` +
          'Give the decorator that builds them a condition to stop at.',
      );
    }
    seen = run.visits.size;
    for (const visit of [...run.visits.values()]) if (hasRelatives(visit)) await saveChildren(visit);
    for (const visit of [...run.passedOver]) {
      if (!visit.tools.needsSave || visit.tools.bare.isDestroyed) continue;
      run.passedOver.delete(visit);
      await saveWithRelatives(visit, () => callSave(visit, Boolean));
      // Its decorators may have changed others in turn.
      seen = 0;
    }
    await savePostponed(run);
  }
}

/** If a run is calling this record's `save`, carries on with that run inside the record's own layers. */
export function joinRun(record: AnyRecord, save: () => Promise<boolean>): Promise<boolean> | undefined {
  const visit = currentRun.current?.calling;
  if (visit?.tools.bare !== recordTools(record).bare) return undefined;
  const { run, tools } = visit;
  const issuesBefore = run.issues.length;
  run.calling = undefined;
  // `record` is what AutosavesChildren wraps. Any layer outside that one may catch the error of a child.
  const catchers = Number(decoratorsOf(visit.record).length !== decoratorsOf(record).length + 1);
  return save().then(async (isSaved) => {
    run.underWay.delete(tools.bare);
    if (!isSaved) return false;
    run.catchers += catchers;
    await saveChildren(visit).finally(() => (run.catchers -= catchers));
    return run.issues.length === issuesBefore;
  });
}

async function saveWithRelatives(visit: Visit, save: Save, isRoot = false): Promise<boolean> {
  const { run, tools } = visit;
  const cycles = new CycleBreaks(visit);
  run.visits.set(tools.bare, visit);
  run.underWay.add(tools.bare);
  // Each level starts on an empty stack, so a chain may be of any depth.
  await Promise.resolve();
  try {
    if (!(await saveParents(visit, cycles))) return false;
    tools.copyParentKeys();
    if (!cycles.exist && !isRoot && !tools.needsSave) run.passedOver.add(visit);
    else if (!(await (cycles.exist ? cycles.saveWithoutParents(save) : save()))) return false;
  } finally {
    if (cycles.exist) await cycles.restoreParents();
    run.underWay.delete(tools.bare);
  }
  if (cycles.exist) run.postponed.push(() => closeCycles(visit, cycles));
  await saveChildren(visit);
  return true;
}

async function saveParents(visit: Visit, cycles: CycleBreaks): Promise<boolean> {
  const { run } = visit;
  const issuesBefore = run.issues.length;
  const associations = associationsToFollow(visit);
  run.waitingForParents++;
  try {
    for (const association of associations.filter(({ reflection }) => reflection.kind === 'belongsTo')) {
      for (const parent of association.inMemory()) {
        await (cycles.breakAt(association, parent) ?? reach(visitTo(parent, visit, association.reflection)));
      }
    }
  } finally {
    run.waitingForParents--;
  }
  return run.issues.length === issuesBefore;
}

async function saveChildren(visit: Visit): Promise<void> {
  const { run, tools, path } = visit;
  // A record further up is not inserted until its parents are, and these children may need its key.
  if (run.waitingForParents > 0) return void run.postponed.push(() => saveChildren(visit));
  const associations = associationsToFollow(visit);
  for (const association of associations) {
    const { reflection } = association;
    if (reflection.kind === 'belongsTo' || run.isFlushing(tools.bare, reflection)) continue;
    run.flushing.set(tools.bare, reflection);
    const visitAt = (child: AnyRecord, index: number) => visitTo(child, visit, reflection, index, associations);
    const join = (child: AnyRecord, index: number) => batchedSave(visitAt(child, index));
    const batching = run.batch === false ? undefined : { join, isForced: run.batch, rollsBackOnError: !run.catchers };
    try {
      await association.flush((child, index) => reach(visitAt(child, index)), batching);
    } catch (error) {
      run.issues.push(...linkIssues(path, reflection, error));
    } finally {
      run.flushing.delete(tools.bare);
    }
  }
}

async function closeCycles(visit: Visit, cycles: CycleBreaks): Promise<void> {
  const { run } = visit;
  for (const [{ reflection }, parent] of cycles.parents) await reach(visitTo(parent, visit, reflection));
  if (run.issues.length === 0 && !(await cycles.saveKeys!())) run.reportRefusal(visit);
}

/** The visit to a record that `from` leads to, unless that record needs none. */
function visitTo(found: AnyRecord, from: Visit, way: Reflection, index = 0, others = associationsToFollow(from)) {
  const { run, path } = from;
  // It is saved once, so that save must pass through the decorators of each association that holds it.
  const record = others.reduce((form, other) => (other.reflection === way ? form : other.decorateIfHeld(form)), found);
  const tools = recordTools(record);
  const { bare } = tools;
  if (run.visits.has(bare) || run.outer?.isUnderWay(bare) || bare.isDestroyed) return undefined;
  return { run, record, tools, path: pathTo(path, way, index), names: undefined, cameBy: wayTo(bare, way) };
}

/** Saves a record and its relatives. */
function reach(visit: Visit | undefined): Promise<unknown> | undefined {
  if (visit && hasRelatives(visit)) return saveWithRelatives(visit, () => callSave(visit, Boolean));
  if (!visit?.tools.needsSave) return undefined;
  // Most records have no parent to wait for, and no children unless their own save gives them some.
  return callSave(visit, (isSaved) => (isSaved && hasRelatives(visit) ? saveChildren(visit) : undefined));
}

/** Children that its layers build are left for `saveLatecomers`, since a batch may be undone and saved again. */
function batchedSave(visit: Visit | undefined) {
  if (!visit || hasRelatives(visit)) return undefined;
  const { run, record, tools } = visit;
  return { record, save: () => callSave(visit, Boolean), forget: () => run.visits.delete(tools.bare) };
}

function callSave<Result>(visit: Visit, then: (isSaved: boolean) => Result | Promise<Result>): Promise<Result> {
  const { run, record, tools } = visit;
  const issuesBefore = run.issues.length;
  const fail = (error: unknown): never => {
    run.endCall(visit);
    throw error;
  };
  run.beginCall(visit);
  tools.copyParentKeys();
  try {
    return Promise.resolve(record.save(run.options)).then((isSaved) => {
      run.endCall(visit);
      if (!isSaved) run.reportRefusal(visit, issuesBefore);
      return then(isSaved);
    }, fail);
  } catch (error) {
    return fail(error);
  }
}

function hasRelatives(visit: Visit): boolean {
  return associationsToFollow(visit).length > 0;
}
