import { attributeNames, randomEdits, randomValues } from './random-values';

const MODELS = { User: 7, Post: 6, Entry: 2, Ledger: 2, Seat: 1, Team: 1, Comment: 1 };
const KINDS = { create: 5, save: 7, update: 4, destroy: 4, restore: 1, associate: 2, bulk: 3 };
const RARE_KINDS = { createMany: 1, findOrCreate: 1, add: 1, increment: 1, reload: 1 };
const INCLUDES = {
  User: { team: 'Team', profile: 'Profile', posts: ['Post'] },
  Post: { author: 'User', comments: ['Comment'], tags: ['Tag'] },
};
const HOOK_VERBS = { create: 'Create', findOrCreate: 'Create', destroy: 'Destroy', restore: 'Restore' };

export function generate(random, place) {
  // Most steps share a model, so that an instance is often written more than once.
  const usual = random.weighted(MODELS);
  const steps = random.list(4, 8, () => randomStep(random, { ...place, usual, depth: 0 }));
  // Atomic layers begin transactions of their own, which hooks are rightly given.
  return place.isAtomic ? steps : [{ do: 'hearOptions' }, ...steps];
}

/** Each form of a step that lacks one hook, option, edit or value. */
export function smaller(step) {
  const without = (whole, key) =>
    Array.isArray(whole)
      ? whole.toSpliced(key, 1)
      : Object.fromEntries(Object.entries(whole).filter(([name]) => name !== key));
  const parts = ['options', 'edits', 'values'].flatMap((part) =>
    Object.keys(step[part] ?? {})
      .filter((key) => !['where', 'aisle', 'place'].includes(key))
      .map((key) => ({ ...step, [part]: without(step[part], key) })),
  );
  return [...['hook', 'scope', 'isGone'].flatMap((key) => (step[key] ? without(step, key) : [])), ...parts];
}

function randomStep(random, place) {
  const kind = random.weighted({ ...KINDS, ...RARE_KINDS, transaction: [7, 6, 3, 0][place.depth] });
  if (kind === 'transaction') return randomTransaction(random, place);
  const model = random.chance(0.6) ? place.usual : random.weighted(MODELS);
  const step = { do: kind, model, ...STEPS[kind](random, model, place) };
  if (step.model === 'Entry' && random.chance(0.5)) step.schema = 'audit';
  if (step.model === 'User' && step.id && random.chance(0.3)) step.scope = random.pick(['whole', 'brief']);
  if (place.depth > 0 && !place.isAtomic && random.chance(0.5)) step.survives = true;
  return step;
}

function randomTransaction(random, place) {
  return {
    do: 'transaction',
    how: random.pick(['callback', 'byHand']),
    end: random.weighted({ commit: 2, rollback: 1 }),
    ...(place.depth > 0 && random.chance(0.8) && { survives: true }),
    steps: random.list(1, 3, () => randomStep(random, { ...place, depth: place.depth + 1 })),
  };
}

const stored = (random) => ({ id: random.integer(1, 3), isHeld: random.chance(0.7) });

const STEPS = {
  create(random, model, place) {
    if (!INCLUDES[model] || random.chance(0.6))
      return { values: randomValues(random, model, { isNew: true }), ...extras(random, 'create', model, place) };
    const values = (each) => randomValues(random, each, { isNew: true, cannotFail: true });
    const include = Object.keys(INCLUDES[model]).filter(() => random.chance(0.6));
    // Sequelize saves children side by side, and atomic layers make them take turns.
    if (place.isAtomic) include.length = Math.min(include.length, 1);
    const related = include.map((as) => {
      const other = INCLUDES[model][as];
      return [
        as,
        Array.isArray(other) ? random.list(1, place.isAtomic ? 1 : 2, () => values(other[0])) : values(other),
      ];
    });
    return { values: { ...values(model), ...Object.fromEntries(related) }, options: { include } };
  },
  createMany(random, model, { isAtomic }) {
    const one = () => randomValues(random, model, { isNew: true, cannotFail: true });
    return { values: random.list(1, isAtomic || model === 'Ledger' ? 1 : 3, one) };
  },
  findOrCreate: (random, _model, place) => ({
    model: random.pick(['User', 'Team']),
    name: random.pick(['a', 'new']),
    ...(random.chance(0.3) && { hook: randomHook(random, 'findOrCreate', place) }),
  }),
  save: (random, model, place) => ({
    ...stored(random),
    edits: randomEdits(random, model),
    ...extras(random, 'save', model, place),
  }),
  update: (random, model, place) => ({
    ...STEPS.save(random, model, place),
    values: randomValues(random, model),
  }),
  destroy: (random, model, place) => ({
    ...stored(random),
    edits: random.chance(0.3) ? randomEdits(random, model) : [],
    ...extras(random, 'destroy', model, place),
  }),
  restore: (random, _model, place) => ({
    model: 'Post',
    ...stored(random),
    ...extras(random, 'restore', 'Post', place),
  }),
  reload: (random) => stored(random),
  increment: (random) => ({ model: random.pick(['Post', 'Entry']), ...stored(random) }),
  associate(random) {
    const [model, method, other] = random.pick([
      ['Post', 'setAuthor', random.pick([1, 2, null])],
      ['User', 'setProfile', random.pick([1, 2, null])],
      ['User', random.pick(['createPost', 'createProfile', 'createTeam'])],
      ['Post', random.pick(['createComment', 'createTag'])],
    ]);
    return { model, method, ...stored(random), ...(other === undefined ? { values: { name: 'related' } } : { other }) };
  },
  add(random) {
    const [model, method] = random.pick([
      ['User', 'addPost'],
      ['Team', 'setMembers'],
      ['Post', 'removeComment'],
      ['Post', 'addTag'],
    ]);
    return { model, method, ...stored(random), other: random.integer(1, 3) };
  },
  bulk(random) {
    const method = random.weighted({ update: 5, destroy: 3, restore: 1, increment: 1, bulkCreate: 1, upsert: 1 });
    const model = method === 'restore' ? 'Post' : random.pick(['User', 'Post', 'Entry']);
    const options = { where: { id: random.pick([[1], [2], [1, 2, 3], [9]]) } };
    const hasHooks = ['update', 'destroy', 'restore'].includes(method) && random.chance(0.75);
    if (hasHooks) options.individualHooks = true;
    if (method === 'update' && random.chance(0.2)) options.returning = true;
    const values = method === 'update' && { values: randomValues(random, model, { cannotFail: true }) };
    const hook = hasHooks && random.chance(0.5) && { hook: { on: 'beforeUpdate', act: 'assign' } };
    return { model, method, options, ...values, ...hook };
  },
};

function extras(random, kind, model, place) {
  const isSave = !['destroy', 'restore'].includes(kind);
  const options = random.some(0.1, {
    hooks: () => false,
    validate: () => false,
    silent: () => true,
    omitNull: () => true,
    actor: () => 'someone',
    returning: () => random.pick([true, false, ['id']]),
    ...(isSave && {
      fields: () =>
        ['aisle', 'place']
          .filter(() => model === 'Seat')
          .concat(attributeNames(model).filter(() => random.chance(0.6))),
    }),
  });
  if (kind === 'destroy' && random.chance(0.3)) options.force = true;
  const isGone = kind !== 'create' && model !== 'Post' && random.chance(0.08);
  return { options, ...(isGone && { isGone }), ...(random.chance(0.4) && { hook: randomHook(random, kind, place) }) };
}

/** Atomic layers rightly undo a write whose later hook throws, and an earlier hook's write if their own then fails. */
function randomHook(random, kind, { isAtomic }) {
  const verb = HOOK_VERBS[kind] ?? 'Update';
  const isAfter = random.chance(0.6);
  const mayWrite = Number(isAfter || !isAtomic);
  const hasRow = Number(isAfter ? verb !== 'Destroy' : verb !== 'Create');
  const act = random.weighted({
    assign: 2,
    throw: isAfter && isAtomic ? 0 : 2,
    saveOther: mayWrite,
    updateItself: 3 * mayWrite * hasRow,
    afterCommit: Number(!isAtomic),
  });
  return { on: (isAfter ? 'after' : 'before') + verb, act };
}
