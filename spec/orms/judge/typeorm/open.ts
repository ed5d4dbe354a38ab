import Sqlite from 'better-sqlite3';
import { adaptTypeOrm } from 'bedeck/typeorm';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { afterThisTest } from '../../../support/resources';
import { steadyClock } from './clock';
import { Hooks } from './hooks';
import { defineModels } from './models';
import { ProgramRun } from './program-run';
import { QueryTurns } from './query-turns';
import { Writes } from './writes';

export async function open({ dialect, target, trace }) {
  const writes = new Writes(trace);
  const hooks = new Hooks(trace, writes);
  const models = defineModels(dialect, { trace, hooks });
  const connection = {
    // A statement that is not in the cache starts a tick later, which would reorder those that TypeORM sends at once.
    sqlite: { type: 'better-sqlite3', driver: Sqlite, database: target, enableWAL: true, statementCacheSize: 0 },
    postgres: { type: 'postgres', driver: pg, url: target, poolSize: 2 },
  };
  const logQuery = (sql, parameters) => [trace, writes].forEach((reader) => reader.statement(sql, parameters));
  const logger = { logQuery, logQueryError() {}, logQuerySlow() {}, logSchemaBuild() {}, logMigration() {}, log() {} };
  const source = await new DataSource({ ...connection[dialect], entities: Object.values(models), logger }).initialize();
  afterThisTest(() => source.destroy());
  await source.query(dialect === 'postgres' ? 'create schema audit' : 'pragma synchronous = off');
  await source.synchronize();
  const setClockBack = await steadyClock(source, dialect);
  const turns = new QueryTurns();
  source.subscribers.push(hooks.subscriber(), turns);

  return {
    // The layers of a base class are those of its subclasses too.
    entities: Object.values(models).filter((model) => !(model.prototype instanceof models.Payment)),
    adapt: () => adaptTypeOrm(source),
    run(steps) {
      setClockBack();
      hooks.hearsTransactions = false;
      return new ProgramRun({ source, models, hooks, writes, trace, turns }).perform(steps, source.manager);
    },
  };
}
