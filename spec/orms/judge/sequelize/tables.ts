import { column, columns, flag, json, optional, time } from '../attributes';

/** A program may load only some of a stored row's attributes. */
const unread = (attributes) =>
  Object.fromEntries(
    Object.entries(attributes).map(([name, each]) => [name, optional(each, ({ operation }) => operation !== 'insert')]),
  );

const table = (model, attributes, more) => ({ model, key: ['id'], attributes, ...more });
const entries = table('Entry', columns('id', 'name', 'count'));

export const tables = {
  teams: table('Team', columns('id', 'name')),
  seats: table('Seat', { ...columns('aisle', 'name'), place: column('place_number') }, { key: ['aisle', 'place'] }),
  users: table('User', {
    ...columns('id', 'name', 'version'),
    ...unread({
      ...columns('password', 'labels', 'count', 'teamId'),
      email: column('email_address'),
      settings: json('settings'),
      createdAt: time('createdAt'),
      updatedAt: time('updatedAt'),
    }),
  }),
  posts: table(
    'Post',
    {
      ...columns('id', 'count'),
      name: column('title'),
      settings: json('settings'),
      isPublic: flag('is_public'),
      publishedAt: time('published_at'),
      authorId: column('author_id'),
      createdAt: time('created_at'),
      updatedAt: time('updated_at'),
      deletedAt: time('deleted_at'),
    },
    { kindOf: ({ before, after }) => (after?.deleted_at && before?.deleted_at === null ? 'destroy' : undefined) },
  ),
  comments: table('Comment', columns('id', 'name', 'postId')),
  profiles: table('Profile', { ...columns('id', 'userId'), ...unread(columns('name')) }),
  tags: table('Tag', columns('id', 'name')),
  taggings: null,
  ledgers: table('Ledger', columns('id', 'name', 'count')),
  entries,
  'audit.entries': entries,
};

export function startingRows() {
  const day = "'2001-01-01Z'";
  return [
    `insert into teams (id, name) values (1, 'a'), (2, 'b'), (3, null)`,
    `insert into seats (aisle, place_number, name) values (1, 1, 'a'), (1, 2, null), (1, 3, 'b')`,
    `insert into users (id, name, email_address, password, settings, labels, count, version, "createdAt", "updatedAt", "teamId") values
      (1, 'a', 'ann@example.com', 'a', '{"theme":"dark","size":1}', '{a,b}', 5, 0, ${day}, ${day}, 1),
      (2, 'b', 'bo@example.com', 'b', '{"more":{"list":[1]}}', '{}', 0, 4, ${day}, ${day}, 1),
      (3, null, null, null, null, null, null, 0, ${day}, ${day}, null)`,
    `insert into posts (id, title, settings, count, is_public, published_at, author_id, created_at, updated_at, deleted_at) values
      (1, 'a', '{"size":1,"theme":"dark"}', 5, true, ${day}, 1, ${day}, ${day}, null),
      (2, 'b', null, 0, false, null, null, ${day}, ${day}, null),
      (3, 'c', '{}', 1, false, null, 1, ${day}, ${day}, ${day})`,
    `insert into comments (id, name, "postId") values (1, 'a', 1), (2, 'b', 1), (3, null, null)`,
    `insert into profiles (id, name, "userId") values (1, 'a', 1), (2, 'b', null), (3, null, null)`,
    `insert into tags (id, name) values (1, 'a'), (2, 'b'), (3, null)`,
    `insert into taggings (post_id, tag_id) values (1, 1), (1, 2)`,
    `insert into ledgers (id, name, count) values (1, 'a', 1), (2, 'b', 2), (3, null, null)`,
    `insert into entries (id, name, count) values (1, 'a', 1), (2, 'b', 2), (3, null, null)`,
    `insert into audit.entries (id, name, count) values (1, 'c', 7), (2, null, 8)`,
  ];
}
