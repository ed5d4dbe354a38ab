import { randomEntity, randomModel } from './random-entity';
import { TENANTS } from './tables';

const BEFORE = ['beforeCreate', 'beforeUpdate'];
const AFTER = ['afterCreate', 'afterUpdate'];
const WRITES = [...BEFORE, ...AFTER, 'beforeDelete', 'afterDelete'];

/** The events on which each of a hook's actions makes sense. */
const HOOKS = {
  assign: [...BEFORE, ...AFTER],
  editPayload: BEFORE,
  read: WRITES,
  write: [...WRITES, 'beforeTransactionCommit'],
  throw: [...WRITES, 'afterFlush', 'beforeTransactionCommit'],
  addChangeSet: ['onFlush'],
  recompute: ['onFlush'],
  softDelete: ['onFlush'],
};

const VANISHING = {
  Post: ['posts', 'id = 3'],
  Tag: ['tags', "code = 'b'"],
  Seat: ['seats', 'place = 2'],
  Team: ['teams', 'id = 2'],
  User: ['users', 'id in (3, 4)'],
  Card: ['payments', 'id = 3'],
};

export function generate(random, { dialect, isAtomic }) {
  return random.list(1, 3, () => {
    const options = random.some(0.15, {
      useBatchInserts: () => false,
      useBatchUpdates: () => false,
      batchSize: () => 2,
      // A layer's transaction would undo what these leave stored.
      ...(!isAtomic && { implicitTransactions: () => false, disableTransactions: () => true }),
    });
    const schema = dialect === 'postgres' && random.chance(0.5) ? random.pick(TENANTS) : undefined;
    return { do: 'unit', options, schema, steps: randomSteps(random, 0) };
  });
}

function randomSteps(random, depth) {
  const flush = () => ({ do: 'flush', ...random.some(0.35, { hook: () => randomHook(random) }) });
  const round = () => {
    if (depth < 2 && random.chance(0.2)) return [randomTransaction(random, depth)];
    return [...random.list(1, 3, () => randomChanges(random)).flat(), flush()];
  };
  return random.list(1, depth === 0 ? 3 : 2, round).flat();
}

function randomChanges(random) {
  const kind = random.weighted({ save: 10, remove: 3, swap: 1, recreate: 1 });
  if (kind === 'swap') return [{ do: kind, ids: [random.integer(1, 2), random.integer(3, 4)] }];
  if (kind === 'recreate') return [{ do: kind, code: random.pick(['a', 'c']) }];
  const model = randomModel(random);
  const options = kind === 'remove' ? { depth: 2, hows: { load: 2, reference: 1 } } : {};
  const steps = random.list(1, 3, () => ({ do: kind, entity: randomEntity(random, model, options) }));
  const [table, where] = VANISHING[model] ?? [];
  return table && random.chance(0.2) ? [...steps, { do: 'vanish', table, where }] : steps;
}

function randomTransaction(random, depth) {
  return {
    do: 'transaction',
    how: random.pick(['shared', 'clear', ...(depth === 0 ? ['byHand'] : [])]),
    end: random.chance(0.3) ? 'rollback' : 'commit',
    survives: random.chance(0.7),
    steps: randomSteps(random, depth + 1),
  };
}

function randomHook(random) {
  const does = random.pick(['assign', ...Object.keys(HOOKS)]);
  return { on: random.pick(HOOKS[does]), does };
}
