/**
 * A recipe for an entity is `{ model, from, key?, load?, set?, edit? }`. It is `from` a 'plain' object, an 'instance',
 * a 'loaded' row (with the relations in `load`), or the 'held' entity of that model which an earlier step used.
 * In `set`, a value may be another recipe, or `{ $date }`, `{ $money }`, `{ $sql }`, `{ $promise }` or `{ $owner }`.
 */
const TEXT = ['a', 'b', 'c', null];
const EMAILS = [
  'ann@example.com',
  'ANN@example.com',
  'Bo@example.com',
  'cy@example.com',
  'Di@example.com',
  'Ed@example.com',
  'flo@example.com',
  'Gus@example.com',
  null,
  null,
];
const SETTINGS = [{ theme: 'dark', size: 1 }, { size: 1, theme: 'dark' }, { more: { list: [1] }, size: 2 }, {}, null];
const DATES = [{ $date: '2001-01-01T00:00:00Z' }, { $date: '2002-02-02T02:02:02.222Z' }, null];
const PAYMENT = { amount: [{ $money: 100 }, { $money: 200 }, { $money: 7 }, null] };

/** Ids 1 to 3 are stored, 9 never is, and 11 is the first that a program makes. */
const IDS = [1, 1, 1, 2, 2, 2, 3, 3, 9, 11];

const COLUMNS = {
  Team: { name: TEXT },
  Seat: { holder: TEXT },
  User: {
    name: TEXT,
    email: EMAILS,
    password: TEXT,
    settings: SETTINGS,
    address: [{ city: 'a', zip: 'b' }, { city: 'c' }, { zip: null }, { city: 'b', zip: 'c' }],
  },
  Profile: { bio: TEXT, vault: [{ pin: 'a' }, { pin: 'b' }, null] },
  Post: {
    title: ['a', 'b', 'c', 'a', 'b', 'c', null],
    views: [0, 5, { $sql: '"views" + 1' }, { $sql: '2 + 3' }],
    isPublic: [true, false],
    publishedAt: DATES,
    authorId: [1, 2, 3, null],
  },
  Comment: { body: TEXT, deletedAt: DATES },
  Tag: { label: TEXT },
  CardPayment: { ...PAYMENT, card: TEXT },
  BankPayment: { ...PAYMENT, iban: TEXT },
  Entry: { text: TEXT, labels: [['a', 'b'], ['c'], [], null] },
};

const PARENTS = {
  Team: { captain: 'User' },
  User: { team: 'Team', mentor: 'User' },
  Post: { author: 'User' },
  Comment: { post: 'Post', reviewer: 'User' },
  CardPayment: { payer: 'User' },
  BankPayment: { payer: 'User' },
};

/** Each has its model, and the property by which a child may point back. */
const CHILDREN = {
  Team: { members: ['User', 'team'], seats: ['Seat', 'team'] },
  User: { posts: ['Post', 'author'], payments: ['CardPayment'], profile: ['Profile', 'user'] },
  Post: { comments: ['Comment', 'post'], tags: ['Tag'] },
};

const EDITS = {
  Team: ['members', 'seats'],
  User: ['settings', 'address', 'posts'],
  Profile: ['vault'],
  Post: ['publishedAt', 'comments', 'tags'],
  Comment: ['reviewer'],
  Entry: ['labels'],
};

export function randomEntity(random, model, { depth, isStored = false, sources }) {
  const from = random.weighted(sources ?? { plain: 3, instance: 3, loaded: 3, held: 2 });
  const hasKey = isStored || from === 'loaded' || !('id' in randomKey(random, model)) || random.chance(0.55);
  const recipe = { model, from, ...(hasKey && { key: randomKey(random, model) }) };
  const relations = Object.keys({ ...PARENTS[model], ...CHILDREN[model] });
  if (from === 'loaded')
    recipe.load = [...relations, ...(model === 'User' ? ['password'] : [])].filter(() => random.chance(0.3));
  if (['loaded', 'held'].includes(from) && EDITS[model] && random.chance(0.4)) recipe.edit = random.pick(EDITS[model]);
  const values = random.some(
    isStored ? 0.1 : 0.35,
    each(COLUMNS[model], (choices) => random.pick(choices)),
  );
  return { ...recipe, set: { ...values, ...(depth > 0 && randomRelations(random, model, depth - 1, isStored)) } };
}

export function randomKey(random, model) {
  if (model === 'Seat') return { teamId: random.integer(1, 3), number: random.integer(1, 3) };
  if (model === 'Profile') return { userId: random.integer(1, 3) };
  if (model === 'Tag') return { code: random.pick(['a', 'b', 'c', 'd']) };
  return { id: random.pick(model === 'BankPayment' ? [2, 2, 2, 1, 11] : IDS) };
}

function randomRelations(random, model, depth, isStored) {
  const parent = (parentModel, name) => {
    const form = random.weighted({ none: 2, key: 3, id: 1, entity: 4 });
    if (form === 'none') return null;
    if (form === 'id') return random.integer(1, 3);
    if (form === 'key') return { id: random.integer(1, 3) };
    const entity = randomEntity(random, parentModel, { depth });
    // These make cycles. TypeORM can insert one within a table, by an insert and then an update.
    if (name === 'mentor' && random.chance(0.4)) entity.set.mentor = { $owner: true };
    if (name === 'captain' && random.chance(0.5)) entity.set.team = { $owner: true };
    if (name === 'team' && random.chance(0.3)) entity.set.captain = { $owner: true };
    return name === 'reviewer' && random.chance(0.5) ? { $promise: entity } : entity;
  };
  const child = (childModel, back, index) => {
    const isDerived = ['Seat', 'Profile'].includes(childModel);
    const entity = randomEntity(random, childModel, {
      depth,
      isStored,
      sources: isDerived ? { plain: 1, instance: 1 } : undefined,
    });
    if (isDerived) entity.key = childModel === 'Seat' ? { number: index + 1 } : {};
    if (back && random.chance(0.3)) entity.set[back] = { $owner: true };
    return entity;
  };
  const children = ([childModel, back], name) =>
    name === 'profile' ? child(childModel, back) : random.list(0, 3, (index) => child(childModel, back, index));
  return {
    ...random.some(isStored ? 0.1 : 0.4, each(PARENTS[model], parent)),
    ...random.some(0.25, each(CHILDREN[model], children)),
  };
}

function each(table = {}, make) {
  return Object.fromEntries(Object.entries(table).map(([name, about]) => [name, () => make(about, name)]));
}
