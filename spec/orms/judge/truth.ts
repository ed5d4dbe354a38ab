import { isSame, mismatch } from './mismatch';
import { snapshot } from './snapshot';

/**
 * The first way in which the told writes differ from the triggers' log, as `{ kind, text }`. It looks at them only
 * after the program has ended, so it also notices a later edit that reaches a write. See mismatch.ts for one write.
 */
export function firstUntruth(orm, run) {
  const entries = run.log.filter((entry) => tableOf(orm, entry) && !entry.mark?.skipsLayers);
  const due = entries.filter((entry) => !orm.skipsLayers?.(entry, run));
  const optional = entries.filter((entry) => orm.mayTellSkipped && !due.includes(entry));
  const fault = (what, text) => ({ kind: `untrue (${what})`, text: `${text}\n${overview(run, due)}` });

  let next = 0;
  for (const write of run.told) {
    bringForward(orm, run, due, next, write);
    const entry = due[next];
    const [what, text] = entry
      ? (mismatch(tableOf(orm, entry), entry, write, run) ?? [])
      : ['invented', 'No row changed'];
    const isBetween = (each) => run.log.indexOf(each) < (entry ? run.log.indexOf(entry) : Infinity);
    const skipped = optional.findIndex((each) => isBetween(each) && !mismatch(tableOf(orm, each), each, write, run));
    if (!what) next++;
    else if (skipped !== -1) optional.splice(skipped, 1);
    else if (write.kind !== 'update' || Object.keys(write.changes).length > 0)
      return fault(what, `${text}.\nTold:   ${showWrite(write)}\nLogged: ${snapshot(entry)}`);
    else if (orm.readsBeforeWriting && !wasStored(orm, run, write, entry))
      return fault(
        'no such row',
        `No row held this at the time.\nTold:   ${showWrite(write)}\nNext:   ${snapshot(entry)}`,
      );
  }
  if (next < due.length) return fault('untold', `No layer was told of ${snapshot(due[next])}`);

  const misjudged = run.heard.find((write) => write.isRolledBack === run.told.includes(write));
  return misjudged && fault('isRolledBack', `isRolledBack is ${misjudged.isRolledBack} on ${showWrite(misjudged)}`);
}

/** The database chooses the order of the rows within one statement, so any of them may be told next. */
function bringForward(orm, run, due, next, write) {
  const areOneStatement = orm.areOneStatement ?? (() => false);
  for (let index = next; index < due.length && areOneStatement(due[next], due[index]); index++) {
    if (mismatch(tableOf(orm, due[index]), due[index], write, run)) continue;
    due.splice(next, 0, ...due.splice(index, 1));
    return;
  }
}

export function areAlike(entry, later) {
  return entry.operation !== 'insert' && entry.operation === later.operation && entry.table === later.table;
}

function tableOf(orm, { table }) {
  if (!(table in orm.tables)) throw new Error(`The judge found the table ${table}. Describe it in the ORM's tables.`);
  return orm.tables[table];
}

/**
 * Whether a write with no changes shows a row as it was, up to the next told statement. A save reads its row before it
 * writes any other, so every version since the start of the program counts.
 */
function wasStored(orm, run, write, next) {
  const earlier = [...run.startingRows, ...run.log.slice(0, next ? run.log.indexOf(next) : undefined)];
  return earlier.some(({ table, after }) => {
    const unchanged = { table, operation: 'update', before: after, after };
    return after && orm.tables[table] && !mismatch(orm.tables[table], unchanged, write, run);
  });
}

function showWrite({ model, key, kind, changes, values }) {
  return snapshot({ model, key, kind, changes, values });
}

function overview(run, due) {
  const changed = ({ before, after }) =>
    before && after ? Object.keys(after).filter((name) => !isSame(before[name], after[name])) : [];
  const logged = run.log.map((entry) => {
    const row = entry.after ?? entry.before;
    const name = row.id ?? snapshot(row).slice(0, 50);
    return `${due.includes(entry) ? '' : 'skipped '}${entry.operation} ${entry.table} ${name} (${changed(entry)})`;
  });
  const told = run.told.map(({ kind, model, key, changes }) => {
    return `${kind} ${model} ${snapshot(key)} (${kind === 'update' ? Object.keys(changes) : ''})`;
  });
  return `All logged: ${logged.join('; ')}\nAll told:   ${told.join('; ')}`;
}
