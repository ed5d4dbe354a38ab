import { belongsTo, column, hasAndBelongsToMany, hasMany, hasOne, model } from 'bedeck/records';
import { openDatabase } from '../support/databases';
import { Author, Club, Comment, Membership, openForum, Post } from '../support/forum';

test('reflections have every default filled in', () => {
  expect(Object.keys(Post.reflections)).toEqual(['author', 'authorProfile', 'comments', 'tags']);
  expect(Author.reflectOn('posts')).toMatchObject({
    kind: 'hasMany',
    isCollection: true,
    owner: Author,
    target: Post,
    foreignKey: 'authorId',
    primaryKey: 'id',
  });
  expect(Post.reflectOn('tags')).toMatchObject({
    joinTable: 'posts_tags',
    foreignKey: 'post_id',
    associationForeignKey: 'tag_id',
  });
  expect(Comment.reflectOn('subject')).toMatchObject({
    target: undefined,
    targets: { Author, Post },
    foreignKey: 'subjectId',
    foreignType: 'subjectType',
  });
  const { through, source, target } = Author.reflectOn('clubs');
  expect([through.name, source.name, target]).toEqual(['memberships', 'club', Club]);
  expect(['posts', 'mentees', 'mentor', 'comments'].map((name) => Author.reflectOn(name).inverse.name)).toEqual([
    'author',
    'mentor',
    'mentees',
    'subject',
  ]);
  expect(
    ['posts.tags', 'comments.subject.tags', 'posts.nope', ''].map((path) => Author.hasAssociationPath(path)),
  ).toEqual([true, true, false, false]);
});

test.each([
  [() => hasMany(Post, { foriegnKey: 'authorId' }), /has no option "foriegnKey".*Did you mean "foreignKey"/],
  [() => hasMany(Post, { dependent: 'destroy' }), /Use the DestroysDependents decorator/],
  [() => hasMany(Post, { counter_cache: true }), /Use the CountsInParent decorator/],
  [
    () => hasMany(Post),
    /expects the attribute "blogId" on Post, which has: id, authorId, published\. Add it, or pass \{ foreignKey: 'authorId' \} to hasMany/,
  ],
  [() => belongsTo(Post), /expects the attribute "itId" on Blog/],
  [() => hasMany(undefined), /must give hasMany a class that extends model/],
  [() => Post, /must return belongsTo\(\)/],
  [() => hasMany(Post, { through: 'entrys' }), /expects the association "entrys" on Blog.*Did you mean "entries"/],
  [() => hasMany(Post, { through: 'entries' }), /expects the association "it" on Post.*"source"/],
  [() => hasMany(Post, { through: 'it' }), /goes through itself/],
  [
    () => hasMany(Club, { through: 'entries', source: 'author' }),
    /is declared for Club, but Post\.author leads to Author/,
  ],
  [() => hasOne(Author, { through: 'entries', source: 'author' }), /goes through the collection/],
  [() => hasMany(Post, { through: 'notes', source: 'subject' }), /Set "sourceType" to one of: Author, Post/],
  [() => hasMany(Post, { source: 'author' }), /has "source" but no "through"/],
  [() => hasMany(Comment, { as: 'subject' }), /Comment\.subject must be polymorphic and list Blog/],
  [() => hasMany(Post, { foreignKey: 'authorId', inverseOf: 'author' }), /does not lead back/],
  [() => hasMany(Post, { foreignKey: 'authorId', where: { draft: true } }), /Post has no attribute "draft"/],
  [() => hasMany(Post, { foreignKey: 'authorId', preload: 'nope' }), /Post has no association "nope"/],
  [() => hasMany(Post, { foreignKey: 'authorId', limit: -1 }), /limit must be a whole number/],
  [() => hasAndBelongsToMany(Post, { foreignKey: 'post_id' }), /for both sides/],
])('a wrong declaration names model and association, and the fix: %#', (it, message) => {
  class Blog extends model({
    table: 'blogs',
    columns: { id: column.id() },
    associations: {
      it,
      entries: () => hasMany(Post, { foreignKey: 'authorId' }),
      notes: () => hasMany(Comment, { foreignKey: 'subjectId' }),
    },
  }) {}
  expect(() => Blog.reflections).toThrow(/^Blog\.it /);
  expect(() => Blog.reflectOn('it')).toThrow(message);
});

test('a through association with no single link row refuses writes', async () => {
  const { authors, posts } = await openForum((...models) => openDatabase('sqlite', ...models));
  const author = await authors.create();
  await expect(author.postComments.create()).rejects.toThrow(
    /Author\.postComments is read-only.*Write through Author\.posts/,
  );
  await expect(author.tags.setIds([])).rejects.toThrow(/Author\.tags is read-only/);
  await expect(posts.build().authorProfile.set(null)).rejects.toThrow(/Post\.authorProfile is read-only/);

  class Guild extends model({
    table: 'clubs',
    columns: { id: column.id() },
    associations: {
      memberships: () => hasMany(Membership),
      authors: () => hasMany(Author, { through: 'memberships' }),
      mentors: () => hasMany(Author, { through: 'authors' }),
    },
  }) {}
  expect(() => author.database.repository(Guild).build().mentors.build()).toThrow(
    /Guild\.mentors is read-only: it is a nested through association/,
  );
});
