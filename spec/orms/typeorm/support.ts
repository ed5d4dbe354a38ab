import Sqlite from 'better-sqlite3';
import { withArguments } from 'bedeck';
import { adaptTypeOrm } from 'bedeck/typeorm';
import pg from 'pg';
import { DataSource, EntitySchema } from 'typeorm';
import { emptyTarget } from '../../support/databases';
import { afterThisTest } from '../../support/resources';
import { Hears } from '../../support/users';

export const id = { type: Number, primary: true, generated: true };
export const text = { type: String, nullable: true };

/** An entity whose class has this name. */
export function entity(name, columns, relations = {}) {
  const { [name]: target } = { [name]: class {} };
  return new EntitySchema({ name, target, columns, relations });
}

/** A data source with these entities' tables. `hearing` tells `told` of each of their writes, around any `layers`. */
export async function openWith(dialect, ...entities) {
  const [statements, told] = [[], []];
  const logQuery = (sql) => statements.push(sql);
  const logger = { logQuery, logQueryError() {}, logQuerySlow() {}, logSchemaBuild() {}, logMigration() {}, log() {} };
  const database =
    dialect === 'sqlite'
      ? { type: 'better-sqlite3', driver: Sqlite, database: ':memory:' }
      : { type: 'postgres', driver: pg, url: await emptyTarget(dialect, { wholeDatabase: true }), poolSize: 2 };
  const source = await new DataSource({ ...database, entities, logger, synchronize: true }).initialize();
  afterThisTest(() => source.destroy());
  const orm = adaptTypeOrm(source);
  const hears = withArguments(Hears, (write) => told.push(write));
  const hearing = (...layers) => entities.reduce((useCase, each) => useCase.with(each, ...layers, hears), orm);
  return { source, manager: source.manager, orm, hearing, told, statements };
}

export function summaryOf({ kind, model, key, changes }) {
  return `${kind} ${model} ${JSON.stringify(key)}${kind === 'update' ? ` ${Object.keys(changes)}` : ''}`.trim();
}
