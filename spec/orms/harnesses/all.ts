import { openMikroOrm } from './mikro-orm';
import { openRecords } from './records';
import { openSequelize } from './sequelize';
import { makeTables } from './tables';
import { openTypeOrm } from './typeorm';

const OPEN = { records: openRecords, TypeORM: openTypeOrm, Sequelize: openSequelize, MikroORM: openMikroOrm };

export const LIBRARIES = Object.keys(OPEN);

/** One library on the shared tables. `database` is that of its records, and `user` builds a new one. */
export async function openLibraryOn(library, dialect) {
  const { target, rows } = await makeTables(dialect);
  const app = await OPEN[library](dialect, target, 2);
  const user = (email) => app.build(app.models.User, { email });
  return { ...app, rows, user, database: app.orm.database ?? app.orm };
}
