import { judge } from './judge';
import { generate } from './typeorm/generate';
import { open } from './typeorm/open';
import { skipsLayers } from './typeorm/skips-layers';
import { smaller } from './typeorm/smaller';
import { startingRows, tables } from './typeorm/tables';

const mustSee = ['save', 'remove', 'softRemove', 'recover', 'hook: assign', 'hook: throw', 'hook: saveOther'];

/** TypeORM deletes all of a call's rows of one table together. */
const areOneStatement = (entry, later) =>
  [entry, later].every(
    ({ operation, table, mark }) => operation === 'delete' && table === entry.table && mark === entry.mark,
  );

const typeOrm = {
  open,
  startingRows,
  generate,
  tables,
  skipsLayers,
  mayTellSkipped: true,
  areOneStatement,
  smaller,
  mustSee,
  readsBeforeWriting: true,
};

for (const dialect of ['sqlite', 'postgres']) judge('TypeORM', dialect, typeOrm);
