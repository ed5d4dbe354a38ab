import { emptyTarget } from '../../support/databases';
import { isAtomic, layersNamed } from './layers';
import { openRowLog } from './row-log';
import { Trace } from './trace';

const PATIENCE = 60_000;

/** One ORM instance on a database of its own, which runs program after program. */
export async function openSide(orm, dialect, { hasLayers }) {
  const target = await emptyTarget(dialect, { wholeDatabase: true });
  const trace = new Trace(hasLayers);
  const instance = await orm.open({ dialect, target, trace });
  const rowLog = await openRowLog(dialect, target, orm.startingRows(dialect));
  const adapter = hasLayers ? instance.adapt() : undefined;

  async function run({ layers, steps }) {
    const hearing = { heard: [], told: [] };
    const decorators = layersNamed(layers, hearing);
    const useCase = adapter && instance.entities.reduce((all, entity) => all.with(entity, ...decorators), adapter);
    const record = trace.begin();
    // A default also reaches the writes that hooks make after a commit.
    const undo = useCase?.makeDefault();
    await unlessStuck(instance.run(steps)).finally(undo);

    if (isAtomic(layers)) trace.saw('atomic layers');
    if (hearing.heard.some((write) => write.isRolledBack)) trace.saw('write rolled back');
    for (const { kind } of hearing.told) trace.saw(`told ${kind}`);
    return {
      dialect,
      steps,
      ...record,
      ...hearing,
      startingRows: rowLog.startingRows,
      log: await rowLog.entries(record.marks),
    };
  }

  return { reset: rowLog.reset, run };
}

/** Jest's own time limit would not say which program hung. */
function unlessStuck(running) {
  let timer;
  const stuck = new Promise((_, reject) => (timer = setTimeout(reject, PATIENCE, new Error('The program hangs'))));
  return Promise.race([running, stuck]).finally(() => clearTimeout(timer));
}
