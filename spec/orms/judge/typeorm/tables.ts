import { column, columns, embedded, flag, json, optional, reference, time, wrongType } from '../attributes';
import { Money } from './models';

/** TypeORM does not read these unless it must. A create still has to tell what it stored. */
const unread = (attribute) =>
  optional(attribute, ({ operation, after }) => operation !== 'insert' || attribute.stored(after) === null);
const parent = (name) => unread(reference({ id: name }));

/** A `save` can set `deletedAt` too, and that is an update. */
function kindOf({ operation, before, after, mark }) {
  const isSoftRemoval = mark?.method === 'softRemove' && operation === 'update' && after.deletedAt !== null;
  return isSoftRemoval && before.deletedAt === null ? 'destroy' : undefined;
}

const table = (model, attributes, more) => ({ model, key: ['id'], attributes, ...more });

const entries = table('Entry', {
  ...columns('id', 'text'),
  labels: column('labels', { told: (labels) => (Array.isArray(labels) ? labels.join() : wrongType(labels)) }),
});

export const tables = {
  teams: table('Team', { ...columns('id', 'name'), captain: parent('captainId') }),
  seats: table(
    'Seat',
    { ...columns('teamId', 'number', 'holder'), createdAt: time('createdAt') },
    { key: ['teamId', 'number'] },
  ),
  users: table('User', {
    ...columns('id', 'name', 'version'),
    email: column('email', { told: (email) => email.toLowerCase() }),
    password: unread(column('password')),
    settings: json('settings'),
    address: embedded(columns('city', 'zip')),
    updatedAt: time('updatedAt'),
    team: parent('teamId'),
    mentor: parent('mentorId'),
  }),
  profiles: table(
    'Profile',
    { ...columns('userId', 'bio'), vault: json('vault', { told: ({ pin }) => ({ pin: `sealed ${pin}` }) }) },
    { key: ['userId'] },
  ),
  posts: table(
    'Post',
    {
      ...columns('id', 'title', 'views'),
      isPublic: flag('isPublic'),
      publishedAt: time('publishedAt'),
      authorId: column('author_id'),
      updatedAt: time('updatedAt'),
      deletedAt: time('deletedAt'),
    },
    { kindOf },
  ),
  comments: table(
    'Comment',
    { ...columns('id', 'body'), deletedAt: time('deletedAt'), post: parent('postId'), reviewer: parent('reviewerId') },
    { kindOf },
  ),
  tags: table('Tag', columns('code', 'label'), { key: ['code'] }),
  taggings: null,
  payments: table(
    (row) => row.kind,
    (row) => ({
      ...columns('id', row.kind === 'CardPayment' ? 'card' : 'iban'),
      amount: column('amount', { told: (amount) => (amount instanceof Money ? amount.cents : wrongType(amount)) }),
      payer: parent('payerId'),
    }),
  ),
  entries,
  'audit.entries': entries,
};

export function startingRows(dialect) {
  const day = dialect === 'postgres' ? "'2001-01-01Z'" : "'2001-01-01 00:00:00.000'";
  return [
    `insert into teams (id, name) values (1, 'a'), (2, 'b'), (3, null)`,
    `insert into users (id, name, email, password, settings, city, zip, version, "updatedAt", "teamId") values
      (1, 'a', 'ann@example.com', 'a', '{"theme":"dark","size":1}', 'a', 'b', 1, ${day}, 1),
      (2, 'b', 'bo@example.com', 'b', '{"size":2,"more":{"list":[1]}}', 'b', null, 4, ${day}, 1),
      (3, null, null, null, null, null, null, 1, ${day}, null)`,
    `update users set "mentorId" = 1 where id = 2`,
    `update teams set "captainId" = 1 where id = 1`,
    `insert into seats ("teamId", number, holder, "createdAt") values (1, 1, 'a', ${day}), (1, 2, null, ${day}), (2, 1, 'b', ${day})`,
    `insert into profiles ("userId", bio, vault) values (1, 'a', '{"pin":"sealed a"}'), (3, null, null)`,
    `insert into posts (id, title, views, "isPublic", "publishedAt", author_id, "updatedAt", "deletedAt") values
      (1, 'a', 5, true, ${day}, 1, ${day}, null),
      (2, 'b', 0, false, null, null, ${day}, null),
      (3, 'c', 1, false, null, 1, ${day}, ${day})`,
    `insert into comments (id, body, "postId", "reviewerId", "deletedAt") values
      (1, 'a', 1, 1, null), (2, 'b', 1, null, ${day}), (3, null, null, null, null)`,
    `insert into tags (code, label) values ('a', 'a'), ('b', null)`,
    `insert into taggings ("postsId", "tagsCode") values (1, 'a'), (1, 'b'), (3, 'a')`,
    `insert into payments (id, kind, amount, card, iban, "payerId") values
      (1, 'CardPayment', 100, 'a', null, 1), (2, 'BankPayment', 200, null, 'b', 2), (3, 'CardPayment', null, null, null, null)`,
    `insert into ${dialect === 'postgres' ? 'audit.' : ''}entries (id, text, labels) values (1, 'a', 'a,b'), (2, null, null)`,
  ];
}
