import { judge } from './judge';
import { generate } from './typeorm/generate';
import { open } from './typeorm/open';
import { skipsLayers } from './typeorm/skips-layers';
import { smaller } from './typeorm/smaller';
import { startingRows, tables } from './typeorm/tables';

const mustSee = ['save', 'remove', 'softRemove', 'recover', 'hook: assign', 'hook: throw', 'hook: saveOther'];
const typeOrm = { open, startingRows, generate, tables, skipsLayers, smaller, mustSee, readsBeforeWriting: true };

for (const dialect of ['sqlite', 'postgres']) judge('TypeORM', dialect, typeOrm);
