// Drafted by Bedeck. Read it, and edit it if you like, before it first runs.
// Each statement skips what the database has already.
// So createTable runs "create table" for a missing table, and gives any other the columns and rules that it lacks.

const BIGINT = { sqlite: 'integer', postgres: 'bigint' };
const TIMESTAMPTZ = { sqlite: 'text', postgres: 'timestamptz' };

export async function up(db) {
  const { editor } = db.introspection;

  await editor.createTable('users', {
    id: { type: BIGINT, key: true, numbered: true },
    email: { type: 'text', unique: true },
    username: { type: 'text', unique: true },
    password_hash: { type: 'text' },
    bio: { type: 'text', nullable: true },
    image: { type: 'text', nullable: true },
  });
  await editor.createTable('articles', {
    id: { type: BIGINT, key: true, numbered: true },
    author_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
    slug: { type: 'text', unique: true },
    title: { type: 'text' },
    description: { type: 'text' },
    body: { type: 'text' },
    favorites_count: { type: BIGINT, default: '0' },
    created_at: { type: TIMESTAMPTZ },
    updated_at: { type: TIMESTAMPTZ },
  });
  await editor.createTable('comments', {
    id: { type: BIGINT, key: true, numbered: true },
    article_id: { type: BIGINT, index: true, references: { table: 'articles', column: 'id' } },
    author_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
    body: { type: 'text' },
    created_at: { type: TIMESTAMPTZ },
    updated_at: { type: TIMESTAMPTZ },
  });
  await editor.createTable('favorites', {
    id: { type: BIGINT, key: true, numbered: true },
    user_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
    article_id: { type: BIGINT, index: true, references: { table: 'articles', column: 'id' } },
  });
  await editor.createTable('follows', {
    id: { type: BIGINT, key: true, numbered: true },
    follower_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
    followed_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
  });
  await editor.createTable('sessions', {
    id: { type: BIGINT, key: true, numbered: true },
    user_id: { type: BIGINT, index: true, references: { table: 'users', column: 'id' } },
    token_hash: { type: 'text', unique: true },
    expires_at: { type: TIMESTAMPTZ },
  });
  await editor.createTable('tags', {
    id: { type: BIGINT, key: true, numbered: true },
    name: { type: 'text', unique: true },
  });
  await editor.createTable('articles_tags', {
    article_id: { type: BIGINT, key: true, references: { table: 'articles', column: 'id', cascade: true } },
    tag_id: { type: BIGINT, key: true, index: true, references: { table: 'tags', column: 'id', cascade: true } },
  });
  await editor.addIndex('favorites', ['user_id', 'article_id'], { unique: true });
  await editor.addIndex('follows', ['follower_id', 'followed_id'], { unique: true });
}
