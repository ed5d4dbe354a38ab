import { belongsTo, column, hasAndBelongsToMany, hasMany, hasOne, model } from 'bedeck/records';

const id = column.id();
const key = column.integer().nullable();

export class Author extends model({
  table: 'authors',
  columns: { id, mentorId: key, postsCount: column.integer().default(0) },
  associations: {
    mentor: () => belongsTo(Author),
    mentees: () => hasMany(Author, { foreignKey: 'mentorId' }),
    profile: () => hasOne(Profile),
    posts: () => hasMany(Post),
    publishedPosts: () => hasMany(Post, { where: { published: true } }),
    recentPosts: () => hasMany(Post, { order: { id: 'desc' }, limit: 2 }),
    comments: () => hasMany(Comment, { as: 'subject' }),
    memberships: () => hasMany(Membership),
    clubs: () => hasMany(Club, { through: 'memberships' }),
    postComments: () => hasMany(Comment, { through: 'posts', source: 'comments' }),
    tags: () => hasMany(Tag, { through: 'posts', distinct: true }),
  },
}) {}

export class Profile extends model({
  table: 'profiles',
  columns: { id, authorId: key },
  associations: { author: () => belongsTo(Author) },
}) {}

export class Post extends model({
  table: 'posts',
  columns: { id, authorId: key, published: column.boolean().default(false) },
  associations: {
    author: () => belongsTo(Author),
    authorProfile: () => hasOne(Profile, { through: 'author', source: 'profile' }),
    comments: () => hasMany(Comment, { as: 'subject' }),
    tags: () => hasAndBelongsToMany(Tag),
  },
}) {}

export class Comment extends model({
  table: 'comments',
  columns: { id, subjectType: column.text().nullable(), subjectId: key },
  associations: { subject: () => belongsTo({ Author, Post }) },
}) {}

export class Tag extends model({
  table: 'tags',
  columns: { id },
  associations: { posts: () => hasAndBelongsToMany(Post) },
}) {}

export class Club extends model({
  table: 'clubs',
  columns: { id },
  associations: { memberships: () => hasMany(Membership), authors: () => hasMany(Author, { through: 'memberships' }) },
}) {}

export class Membership extends model({
  table: 'memberships',
  columns: { id, authorId: key, clubId: key },
  associations: { author: () => belongsTo(Author), club: () => belongsTo(Club) },
}) {}

export const FORUM = { Author, Profile, Post, Comment, Tag, Club, Membership };

export async function openForum(open) {
  const db = await open(...Object.values(FORUM));
  const [authors, profiles, posts, comments, tags, clubs, memberships] = Object.values(FORUM).map((Model) =>
    db.repository(Model),
  );
  return { db, authors, profiles, posts, comments, tags, clubs, memberships };
}
