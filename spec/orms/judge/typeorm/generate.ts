import { randomEntity, randomKey } from './random-entity';

const MODELS = {
  Team: 4,
  Seat: 1,
  User: 6,
  Profile: 1,
  Post: 5,
  Comment: 2,
  Tag: 1,
  CardPayment: 1,
  BankPayment: 1,
  Entry: 1,
};
const VERBS = { save: ['Insert', 'Update'], remove: ['Remove'], softRemove: ['SoftRemove'], recover: ['Recover'] };

export function generate(random, { isAtomic }) {
  const steps = random.list(3, 7, () => randomStep(random, { isAtomic, depth: 0 }));
  // Atomic layers begin transactions of their own, of which subscribers rightly hear.
  return isAtomic ? steps : [{ do: 'hearTransactions' }, ...steps];
}

function randomStep(random, place) {
  const transaction = [4, 4, 0][place.depth];
  const kind = random.weighted({ save: 13, remove: 3, softRemove: 2, recover: 1, bulk: 1, transaction });
  if (kind === 'transaction') return randomTransaction(random, place);
  if (kind === 'bulk') {
    const method = random.pick([
      'insert',
      'update',
      'upsert',
      'increment',
      'softDelete',
      'restore',
      'delete',
      'builder',
    ]);
    return { do: 'bulk', method, ...randomKey(random, 'Post') };
  }
  const isSurvived = place.depth > 0 && !place.isAtomic && random.chance(0.15);
  return isSurvived ? randomSurvivedWrite(random, kind) : randomWrite(random, kind, place);
}

function randomTransaction(random, place) {
  const { isAtomic, depth } = place;
  return {
    do: 'transaction',
    how: random.pick(['callback', 'byHand']),
    end: random.weighted({ commit: 2, rollback: 1 }),
    ...(depth > 0 && random.chance(0.8) && { survives: 'any error' }),
    ...(!isAtomic && random.chance(0.25) && { hook: randomTransactionHook(random) }),
    steps: random.list(1, 3, () => randomStep(random, { ...place, depth: depth + 1 })),
  };
}

function randomWrite(random, method, { isAtomic, depth }) {
  const pickModel = () =>
    ['save', 'remove'].includes(method) ? random.weighted(MODELS) : random.pick(['Post', 'Post', 'Comment']);
  const model = pickModel();
  const shape = { depth: random.pick([0, 1, 1, 2]), isStored: method !== 'save' };
  const form = random.weighted({ one: 6, array: 3, mixed: method === 'remove' ? 0 : 1 });
  const step = { do: method, ...(form !== 'mixed' && { model, via: random.pick(['manager', 'repository']) }) };
  if (form === 'one') step.entity = randomEntity(random, model, shape);
  else if (form === 'array') step.entities = random.list(0, 3, () => randomEntity(random, model, shape));
  else
    step.entities = random.list(2, 3, () =>
      randomEntity(random, pickModel(), { ...shape, sources: { instance: 1, loaded: 1 } }),
    );

  const options = random.some(0.08, {
    reload: () => false,
    listeners: () => false,
    data: () => ({ by: 'someone' }),
    ...(!isAtomic && { transaction: () => false }),
  });
  if (form !== 'one' && random.chance(0.25)) options.chunk = random.integer(1, 2);
  if (Object.keys(options).length > 0) step.options = options;
  if (random.chance(0.3)) step.hook = randomEntityHook(random, method);
  else if (!isAtomic && depth === 0 && random.chance(0.15)) step.hook = randomTransactionHook(random);
  return step;
}

/**
 * A write whose hook throws, in a transaction that goes on. It has one entity, and no SQL error is caught, since the
 * manual promises a savepoint around several entities and an error from an aborted commit.
 */
function randomSurvivedWrite(random, method) {
  const model = random.pick(['Post', 'Comment']);
  const entity = randomEntity(random, model, {
    depth: 0,
    isStored: method !== 'save',
    sources: { plain: 1, instance: 1 },
  });
  const hook = { ...randomEntityHook(random, method), act: 'throw' };
  return { do: method, model, via: 'manager', entity, hook, survives: "a hook's error" };
}

/** A listener has no entity manager, and so cannot write. */
function randomEntityHook(random, method) {
  const by = random.pick(['listener', 'subscriber']);
  if (random.chance(0.1)) return { on: 'afterLoad', by, act: random.pick(['assign', 'throw']) };
  const verb = random.pick(VERBS[method]);
  if (method === 'save' && random.chance(0.3))
    return { on: `after${verb}`, by: 'subscriber', act: random.pick(['saveOwnRow', 'saveItself', 'updateOwnRow']) };
  const act = random.weighted({ assign: 2, throw: 1, saveOther: by === 'subscriber' ? 2 : 0 });
  return { on: random.pick(['before', 'after']) + verb, by, act };
}

function randomTransactionHook(random) {
  const on = random.weighted({
    afterTransactionStart: 1,
    beforeTransactionCommit: 2,
    afterTransactionCommit: 4,
    afterTransactionRollback: 1,
  });
  return { on, by: 'subscriber', act: on.endsWith('Commit') ? random.pick(['saveOther', 'throw']) : 'saveOther' };
}
