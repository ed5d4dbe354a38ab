import { isEarly6 } from '../../harnesses/mikro-orm';
import { FIRST_ID } from '../row-log';

const GONE = 9;

const KEYS = {
  Team: [1, 2, 3, FIRST_ID],
  User: [1, 2, 3, 4, FIRST_ID],
  Profile: [1, 2],
  Post: [1, 2, 3, 4, FIRST_ID],
  Tag: ['a', 'b', 'c'],
  Seat: [
    [1, 1],
    [1, 2],
    [2, 1],
  ],
  Card: [1, 3],
  Cash: [2],
  Invoice: [1, 2, FIRST_ID],
};

const LOADS = {
  Team: [{ populate: ['members'] }, { fields: ['name'] }],
  User: [{ populate: ['posts'] }, { populate: ['bio'] }, { fields: ['name', 'email'] }],
  Post: [{ populate: ['tags'] }, { fields: ['title'] }],
};

const EDITS = { User: ['json', 'date', 'money', 'address', 'contact', 'orphan'], Post: ['untag'] };

export function randomModel(random) {
  return random.weighted({ User: 6, Post: 4, Team: 2, Profile: 1, Tag: 2, Seat: 2, Card: 1, Cash: 1, Invoice: 2 });
}

/** A recipe: `{ model, how, key, load, set, edits }`. */
export function randomEntity(random, model, { depth = 0, hows = { create: 3, load: 5, reference: 1 } } = {}) {
  const how = random.weighted(hows);
  const { needed = {}, ...makers } = attributes(random, depth, how)[model];
  const set = random.some(depth > 0 ? 0.15 : 0.3, makers);
  if (how === 'create') return { model, how, set: { ...random.some(1, needed), ...set } };
  // A reference to a row that the program has yet to create would be a second, stale copy of it.
  const key = random.pick(KEYS[model]);
  const recipe = { model, how, key: how === 'reference' && key === FIRST_ID ? GONE : key, set };
  if (how === 'reference') return isEarly6 ? { ...recipe, set: {} } : recipe;
  const loads = LOADS[model]?.filter(({ fields }) => !(fields && isEarly6));
  if (loads && random.chance(0.5)) recipe.load = random.pick(loads);
  if (EDITS[model] && random.chance(0.5)) recipe.edits = random.list(1, 2, () => random.pick(EDITS[model]));
  return recipe;
}

function attributes(random, depth, how) {
  const orNone = (make) => () => (random.chance(0.2) ? random.pick([null, null, '<undefined>']) : make());
  const word = () => random.pick(['ann', 'one', 'red', 'x', 'y']);
  const text = orNone(word);
  const day = () => ({ date: random.pick(['2001-02-03T00:00:00Z', '2011-05-06T07:08:09.123Z']) });
  const other = (model, hows) => randomEntity(random, model, { depth: depth + 1, hows });
  const parent = (model) => () => {
    if (depth > 1 || random.chance(0.2)) return null;
    return random.chance(0.3) ? { held: model } : other(model);
  };
  const children = (model) => () => (depth > 1 ? [] : random.list(1, 2, () => other(model, { create: 3, load: 1 })));
  const amount = () => random.integer(1, 20);
  return {
    Team: { name: text, captain: parent('User'), members: children('User') },
    User: {
      email: orNone(() => random.pick([...'abcdefghijklmnop'])),
      name: text,
      active: () => random.chance(0.5),
      bornAt: orNone(day),
      settings: orNone(() => random.pick([{ a: [2], b: 1 }, { a: [] }, { deep: { list: [1, null] } }, [1]])),
      balance: orNone(() => ({ cents: random.pick([5, 7, 8]) })),
      bio: isEarly6 ? word : text,
      address: orNone(() => ({ street: word(), movedAt: random.chance(0.5) ? day() : null })),
      contact: orNone(() => ({
        phoneNumber: random.pick(['1', '2']),
        ...random.some(isEarly6 ? 0 : 0.5, { since: day }),
      })),
      team: parent('Team'),
      mentor: parent('User'),
      posts: children('Post'),
    },
    Profile: { needed: { user: () => other('User', { create: 3, load: 1 }) }, motto: text },
    Post: {
      title: text,
      views: () => (random.chance(0.6) ? { raw: how === 'create' ? '2 + 3' : 'views + 1' } : amount()),
      token: text,
      author: parent('User'),
      tags: children('Tag'),
    },
    Tag: { needed: { code: () => `new ${random.integer(1, 60)}` }, label: text },
    Seat: { needed: { team: () => other('Team'), place: amount }, holder: text },
    Card: { needed: { amount }, amount, digits: text },
    Cash: { needed: { amount }, amount, till: text },
    Invoice: { note: text, seat: () => (random.chance(0.3) ? null : other('Seat', { load: 1 })) },
  };
}
