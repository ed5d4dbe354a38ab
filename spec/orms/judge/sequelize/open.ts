import { adaptSequelize } from 'bedeck/sequelize';
import { createNamespace, destroyNamespace, getNamespace } from 'cls-hooked';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { afterThisTest } from '../../../support/resources';
import { Hooks } from './hooks';
import { defineModels } from './models';
import { ProgramRun } from './program-run';

export async function open({ target, trace }, { hasCls, isLikeHooks }) {
  const namespace = hasCls ? (getNamespace('judge') ?? useCls()) : undefined;
  // With one connection, the statements that Sequelize sends side by side have an order.
  const logging = (sql) => trace.statement(sql.replace(/^Executing \(.*?\): /, '').replace(/.*testfunc.*/s, ''));
  const sequelize = new Sequelize(target, { dialectModule: pg, pool: { max: 1, acquire: 10_000 }, logging });
  afterThisTest(() => sequelize.close());
  if (!trace.hasLayers) nameSavepoints(sequelize.getQueryInterface());
  const models = defineModels(sequelize, { trace, namespace });
  await sequelize.sync();
  await sequelize.query('create schema audit; create table audit.entries (like entries including all)');
  const hooks = new Hooks(trace, models, namespace);

  return {
    entities: Object.values(models),
    adapt: () => (isLikeHooks ? likeHooks(adaptSequelize(sequelize)) : adaptSequelize(sequelize)),
    run(steps) {
      hooks.hearsOptions = false;
      return new ProgramRun({ sequelize, models, hooks, trace, hasCls, isLikeHooks }).perform(steps);
    },
  };
}

/** The manual promises this correction, without which Sequelize confuses a savepoint with the one inside it. */
function nameSavepoints(queryInterface) {
  const { startTransaction } = queryInterface;
  let count = 0;
  queryInterface.startTransaction = (transaction, options) => {
    const name = `savepoint ${++count}`;
    if (transaction.parent) Object.defineProperty(transaction, 'name', { get: () => name, set() {} });
    return startTransaction.call(queryInterface, transaction, options);
  };
}

function useCls() {
  Sequelize.useCLS(createNamespace('judge'));
  afterThisTest(() => (delete Sequelize._cls, destroyNamespace('judge')));
  return getNamespace('judge');
}

function likeHooks(useCase) {
  return {
    with: (...args) => likeHooks(useCase.with(...args)),
    makeDefault: () => useCase.makeDefault({ likeHooks: true }),
  };
}
