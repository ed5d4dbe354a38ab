const name = (random) => random.pick(['a', 'b', 'c', 'c', null, { $upper: 'd' }]);
const count = (random, { isNew }) => random.pick([0, 5, 6, { $sql: isNew ? '1 + 1' : 'count + 1' }]);
const key = (random) => random.pick([1, 2, null]);
const settings = (random) =>
  random.pick([{ size: 1, theme: 'dark' }, { theme: 'dark', size: 1 }, { more: { list: [1, 2] } }, {}]);

const MAKERS = {
  Team: { name },
  Seat: { name },
  Comment: { name, postId: key },
  Profile: { name },
  Tag: { name },
  Entry: { name, count },
  Ledger: { name, count },
  User: {
    name,
    count,
    settings,
    teamId: key,
    labels: (random) => random.pick([['a', 'b'], ['c'], [], null]),
    nickname: (random) => random.pick(['x', 'y']),
    password: (random) => random.pick(['a', 'secret', null]),
    email: (random) => random.pick(['Ann@example.com', 'Cy@example.com', 'di@example.com', null]),
  },
  Post: {
    name,
    count,
    settings,
    authorId: key,
    isPublic: (random) => random.chance(0.5),
    publishedAt: (random) => random.pick([{ $date: '2001-01-01Z' }, { $date: '2002-02-02Z' }, null]),
  },
};

export function attributeNames(model) {
  return Object.keys(MAKERS[model]);
}

/** With `cannotFail`, it leaves out what a constraint or a validation may refuse. */
export function randomValues(random, model, { isNew = false, cannotFail = false } = {}) {
  const chance = attributeNames(model).length > 3 ? 0.3 : 0.7;
  const makers = Object.entries(MAKERS[model]).filter(([each]) => !cannotFail || !['email', 'postId'].includes(each));
  const values = random.some(
    chance,
    Object.fromEntries(makers.map(([each, make]) => [each, () => make(random, { isNew })])),
  );
  if (model === 'Seat' && isNew) Object.assign(values, { aisle: random.integer(2, 1e6), place: 1 });
  if (!cannotFail && ['User', 'Ledger'].includes(model) && random.chance(0.12)) values.name = 'invalid';
  return values;
}

export function randomEdits(random, model) {
  const inPlace = attributeNames(model).filter((each) => ['settings', 'labels'].includes(each));
  const hasJson = Number(inPlace.length > 0);
  return random.list(0, 3, () => {
    const kind = random.weighted({ set: 6, setDataValue: 1, inPlace: 2 * hasJson, nested: hasJson });
    if (kind === 'set') return { set: randomValues(random, model) };
    if (kind === 'setDataValue') return { setDataValue: { name: random.pick(['a', 'raw']) } };
    return kind === 'inPlace' ? { inPlace: random.pick(inPlace) } : { nested: random.integer(1, 2) };
  });
}
