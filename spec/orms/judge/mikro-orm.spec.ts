import { isEarly6 } from '../harnesses/mikro-orm';
import { judge } from './judge';
import { generate } from './mikro-orm/generate';
import { open } from './mikro-orm/open';
import { smaller } from './mikro-orm/smaller';
import { startingRows, tables } from './mikro-orm/tables';
import { areAlike } from './truth';

const mustSee = ['reference', 'hook acted', 'conversions counted', ...(isEarly6 ? [] : ['extra update'])];
const mikroOrm = { startingRows, generate, tables, smaller, mustSee, areOneStatement: areAlike };

for (const dialect of ['sqlite', 'postgres']) {
  judge('MikroORM', dialect, { ...mikroOrm, open });
  // MikroORM compiles this option into its hydrators, so a program cannot turn it on.
  judge('MikroORM with forceUndefined', dialect, { ...mikroOrm, open: (side) => open(side, { forceUndefined: true }) });
}
