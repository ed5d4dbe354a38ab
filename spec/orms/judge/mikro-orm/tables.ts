import { column, columns, embedded, flag, json, optional, time, wrongType } from '../attributes';
import { FIRST_ID } from '../row-log';
import { Money } from './models';

export const TENANTS = ['north', 'south'];

const invoiceTables = (dialect) => [
  'invoices',
  ...(dialect === 'postgres' ? TENANTS : []).map((it) => `${it}.invoices`),
];

/** Only a profile has a foreign key, so that most removals succeed, and some relations name a row that is gone. */
export function definitions(dialect) {
  const [id, time, json] =
    dialect === 'postgres'
      ? ['id serial primary key', 'timestamptz', 'jsonb']
      : ['id integer primary key autoincrement', 'datetime', 'json'];
  return [
    ...(dialect === 'postgres' ? TENANTS.map((tenant) => `create schema ${tenant}`) : []),
    `create table teams (${id}, name text, captain_id integer)`,
    `create table users (${id}, email text unique, name text, active boolean not null default true, born_at ${time},
      settings ${json}, balance text, bio text, stamp text, address_street text, address_moved_at ${time},
      contact ${json}, team_id integer, mentor_id integer)`,
    'create table profiles (user_id integer not null references users (id), motto text, primary key (user_id))',
    `create table posts (${id}, title text, views integer not null default 0, token text default (lower('T')),
      version integer not null default 1, author_id integer)`,
    'create table tags (code text primary key, label text)',
    'create table post_tags (post_id integer, tag_code text, primary key (post_id, tag_code))',
    'create table seats (team_id integer, place integer, holder text, primary key (team_id, place))',
    `create table payments (${id}, type text not null, amount integer not null, digits text, till text)`,
    ...invoiceTables(dialect).map(
      (name) => `create table ${name} (${id}, note text, seat_team_id integer, seat_place integer)`,
    ),
    `create table audits (${id}, note text)`,
  ];
}

export function startingRows(dialect) {
  const day = dialect === 'postgres' ? "'2001-02-03T00:00:00Z'" : Date.parse('2001-02-03T00:00:00Z');
  return [
    "insert into teams values (1, 'red', 1), (2, 'blue', null), (3, null, null)",
    `insert into users values
      (1, 'a', 'ann', true, ${day}, '{"b": 1, "a": [2]}', '5c', 'long', null, 'high', ${day}, '{"phone_number": "1"}', 1, null),
      (2, 'b', 'bo', false, null, null, null, null, null, null, null, null, 1, 1),
      (3, 'c', null, true, ${day}, '{"a": []}', '7c', 'longer', null, 'low', null, null, 2, 1),
      (4, null, 'di', true, null, null, null, null, null, null, null, null, null, null)`,
    "insert into profiles values (1, 'hi'), (2, null)",
    "insert into posts values (1, 'one', 3, 'x', 1, 1), (2, 'two', 0, null, 4, 3), (3, null, 1, 'y', 1, 3), (4, 'four', 0, 'z', 1, null)",
    "insert into tags values ('a', 'A'), ('b', null), ('c', 'C')",
    "insert into post_tags values (1, 'a'), (2, 'a')",
    "insert into seats values (1, 1, 'ann'), (1, 2, null), (2, 1, 'cy')",
    "insert into payments values (1, 'card', 10, '42', null), (2, 'cash', 20, null, 'front'), (3, 'card', 5, null, null)",
    ...invoiceTables(dialect).map((name) => `insert into ${name} values (1, '${name}', 1, 2), (2, null, null, null)`),
  ];
}

/** A relation is told as an entity or a `Ref`, but as its key in `key`, and as the "before" of a change. */
function relation(...names) {
  const keyOf = (value) => {
    if (typeof value !== 'object') return [value];
    return Object.values(value.__helper ? { key: value.__helper.getPrimaryKey() } : value).flatMap(keyOf);
  };
  return {
    told: (value) => value && keyOf(value),
    stored: (row) => (row[names[0]] === null ? null : names.map((name) => row[name])),
  };
}

/** MikroORM reads an inline embeddable whose columns are all null as null, and a create may leave some of them out. */
function address() {
  const { told, stored } = embedded({ street: column('address_street'), movedAt: time('address_moved_at') });
  const orNull = (it) => (it && Object.values(it).every((part) => part === null) ? null : it);
  return {
    told: (value) => orNull(told(value && { street: null, movedAt: null, ...value })),
    stored: (row) => orNull(stored(row)),
  };
}

function contact() {
  const since = (value) => value && new Date(value).getTime();
  return column('contact', {
    told: (it) => ({ phoneNumber: it.phoneNumber, since: it.since && time('').told(it.since) }),
    stored(value) {
      const it = typeof value === 'string' ? JSON.parse(value) : value;
      return { phoneNumber: it.phone_number, since: since(it.since) };
    },
  });
}

const DEFAULTED = ['active', 'views', 'token'];

/**
 * A write may lack what MikroORM has never read: a null or a default that a create left out, or any attribute of an
 * entity that a program has loaded in part, or changed by a reference or by SQL.
 */
function table(model, key, attributes) {
  const mayLack = (name, attribute) => (entry, run) => {
    if (entry.operation === 'insert') return attribute.stored(entry.after) === null;
    if (entry.before.id >= FIRST_ID && DEFAULTED.includes(name)) return true;
    return run.facts.includes(`part of ${entry.table.split('.').at(-1)}`) || attribute.stored(entry.before) === null;
  };
  const describe = (row) =>
    Object.fromEntries(
      Object.entries(typeof attributes === 'function' ? attributes(row) : attributes).map(([name, attribute]) => [
        name,
        key.includes(name) || attribute.mayBeAbsent ? attribute : optional(attribute, mayLack(name, attribute)),
      ]),
    );
  return { model, key, attributes: describe };
}

const invoices = table('Invoice', ['id'], { ...columns('id', 'note'), seat: relation('seat_team_id', 'seat_place') });

export const tables = {
  teams: table('Team', ['id'], { ...columns('id', 'name'), captain: relation('captain_id') }),
  users: table('User', ['id'], {
    ...columns('id', 'email', 'name', 'stamp'),
    active: flag('active'),
    bornAt: time('born_at'),
    settings: json('settings'),
    balance: column('balance', { told: (it) => (it instanceof Money ? `${it.cents}c` : wrongType(it)) }),
    bio: optional(column('bio'), ({ operation, after }) => operation !== 'insert' || after.bio === null),
    address: address(),
    contact: contact(),
    team: relation('team_id'),
    mentor: relation('mentor_id'),
  }),
  profiles: table('Profile', ['user'], { user: relation('user_id'), motto: column('motto') }),
  posts: table('Post', ['id'], {
    ...columns('id', 'title', 'views', 'token', 'version'),
    author: relation('author_id'),
  }),
  tags: table('Tag', ['code'], columns('code', 'label')),
  post_tags: null,
  seats: table('Seat', ['team', 'place'], { team: relation('team_id'), ...columns('place', 'holder') }),
  payments: table(
    ({ type }) => (type === 'card' ? 'Card' : 'Cash'),
    ['id'],
    ({ type }) => columns('id', 'amount', type === 'card' ? 'digits' : 'till'),
  ),
  ...Object.fromEntries(invoiceTables('postgres').map((name) => [name, invoices])),
  audits: table('Audit', ['id'], columns('id', 'note')),
};
