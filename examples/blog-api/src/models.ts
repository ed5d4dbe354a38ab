import { belongsTo, column, hasAndBelongsToMany, hasMany, model } from 'bedeck/records';

const timestamps = { createdAt: column.timestamp(), updatedAt: column.timestamp() };

export class User extends model({
  table: 'users',
  columns: {
    id: column.id(),
    email: column.text().unique(),
    username: column.text().unique(),
    passwordHash: column.text(),
    bio: column.text().nullable(),
    image: column.text().nullable(),
  },
  associations: {
    sessions: () => hasMany(Session),
    favorites: () => hasMany(Favorite),
    follows: () => hasMany(Follow, { foreignKey: 'followerId' }),
    followedBy: () => hasMany(Follow, { foreignKey: 'followedId' }),
  },
}) {}

export class Session extends model({
  table: 'sessions',
  columns: {
    id: column.id(),
    userId: column.integer(),
    tokenHash: column.text().unique(),
    expiresAt: column.timestamp(),
  },
  associations: { user: () => belongsTo(User) },
}) {}

export class Follow extends model({
  table: 'follows',
  columns: { id: column.id(), followerId: column.integer(), followedId: column.integer() },
  indexes: [{ on: ['followerId', 'followedId'], unique: true }],
  associations: { follower: () => belongsTo(User), followed: () => belongsTo(User) },
}) {}

export class Article extends model({
  table: 'articles',
  columns: {
    id: column.id(),
    authorId: column.integer(),
    slug: column.text().unique(),
    title: column.text(),
    description: column.text(),
    body: column.text(),
    favoritesCount: column.integer().default(0),
    ...timestamps,
  },
  associations: {
    author: () => belongsTo(User),
    tags: () => hasAndBelongsToMany(Tag, { order: { name: 'asc' } }),
    comments: () => hasMany(Comment),
    favorites: () => hasMany(Favorite),
  },
}) {}

export class Tag extends model({
  table: 'tags',
  columns: { id: column.id(), name: column.text().unique() },
  associations: { articles: () => hasAndBelongsToMany(Article) },
}) {}

export class Comment extends model({
  table: 'comments',
  columns: {
    id: column.id(),
    articleId: column.integer(),
    authorId: column.integer(),
    body: column.text(),
    ...timestamps,
  },
  associations: { article: () => belongsTo(Article), author: () => belongsTo(User) },
}) {}

export class Favorite extends model({
  table: 'favorites',
  columns: { id: column.id(), userId: column.integer(), articleId: column.integer() },
  indexes: [{ on: ['userId', 'articleId'], unique: true }],
  associations: { user: () => belongsTo(User), article: () => belongsTo(Article) },
}) {}
