import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { initMikroOrm } from '../../harnesses/mikro-orm';
import { Hooks } from './hooks';
import { defineModels } from './models';
import { ProgramRun } from './program-run';
import { definitions } from './tables';

export async function open({ dialect, target, trace }, options) {
  const hooks = new Hooks(trace, dialect);
  const { schemas, models, embeddables } = defineModels(dialect, hooks);
  const subscribers = hooks.subscribers(models);
  const mikro = await initMikroOrm(dialect, target, { entities: schemas, subscribers, ...options });
  const connection = mikro.em.getConnection();
  if (dialect === 'sqlite') await connection.execute('pragma synchronous = off');
  for (const statement of definitions(dialect)) await connection.execute(statement);

  // The adapter keeps its own reads from the logger.
  const { execute } = connection;
  connection.execute = (sql, ...rest) => (trace.statement(String(sql)), execute.call(connection, sql, ...rest));

  return {
    // The layers of a base class are those of its subclasses too.
    entities: Object.values(models).filter((model) => !(model.prototype instanceof models.Payment)),
    adapt: () => adaptMikroOrm(mikro),
    run(steps) {
      hooks.reset();
      return new ProgramRun({ dialect, mikro, models, embeddables, hooks, trace }).perform(steps);
    },
  };
}
