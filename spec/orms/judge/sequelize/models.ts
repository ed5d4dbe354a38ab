import { DataTypes, Model } from 'sequelize';

const { ARRAY, BOOLEAN, DATE, INTEGER, JSON: JSON_TEXT, JSONB, TEXT, VIRTUAL } = DataTypes;

export class ProgramError extends Error {}

export function defineModels(sequelize, { trace, namespace }) {
  const plain = { timestamps: false };
  const Team = sequelize.define('Team', { name: TEXT }, { ...plain, tableName: 'teams' });
  const Seat = sequelize.define(
    'Seat',
    {
      aisle: { type: INTEGER, primaryKey: true },
      place: { type: INTEGER, primaryKey: true, field: 'place_number' },
      name: TEXT,
    },
    { ...plain, tableName: 'seats' },
  );
  const User = sequelize.define(
    'User',
    {
      name: { type: TEXT, validate: { not: /invalid/ } },
      email: {
        type: TEXT,
        field: 'email_address',
        unique: true,
        set(email) {
          trace.note('setter email', email);
          this.setDataValue('email', email && email.toLowerCase());
        },
      },
      password: TEXT,
      nickname: {
        type: VIRTUAL,
        set(nickname) {
          this.setDataValue('nickname', nickname);
          this.name = `called ${nickname}`;
        },
      },
      settings: JSONB,
      labels: ARRAY(TEXT),
      count: { type: INTEGER, defaultValue: 0 },
    },
    {
      tableName: 'users',
      version: true,
      defaultScope: { attributes: { exclude: ['password'] } },
      scopes: { whole: {}, brief: { attributes: ['id', 'name', 'version'] } },
    },
  );
  const Post = sequelize.define(
    'Post',
    {
      name: {
        type: TEXT,
        field: 'title',
        get() {
          trace.note('getter name');
          return this.getDataValue('name')?.toUpperCase();
        },
      },
      settings: JSON_TEXT,
      count: { type: INTEGER, defaultValue: 0, allowNull: false },
      isPublic: { type: BOOLEAN, defaultValue: false },
      publishedAt: DATE,
    },
    { tableName: 'posts', paranoid: true, underscored: true },
  );
  const Comment = sequelize.define('Comment', { name: TEXT }, { ...plain, tableName: 'comments' });
  const Profile = sequelize.define('Profile', { name: TEXT }, { ...plain, tableName: 'profiles' });
  const Tag = sequelize.define('Tag', { name: TEXT }, { ...plain, tableName: 'tags' });
  const Entry = sequelize.define(
    'Entry',
    { name: TEXT, count: { type: INTEGER, defaultValue: sequelize.literal('6 * 7') } },
    { ...plain, tableName: 'entries' },
  );

  class Ledger extends Model {
    save(options) {
      const outer = options?.transaction ?? namespace?.get('transaction');
      return sequelize.transaction({ transaction: outer }, async (transaction) => {
        const saved = await super.save({ transaction, ...options });
        if (this.name === 'invalid') throw new ProgramError('The ledger refuses');
        return saved;
      });
    }
  }
  Ledger.init({ name: TEXT, count: INTEGER }, { ...plain, sequelize, tableName: 'ledgers' });

  const loose = { constraints: false };
  Team.hasMany(User, { ...loose, as: 'members', foreignKey: 'teamId' });
  User.belongsTo(Team, { ...loose, as: 'team', foreignKey: 'teamId' });
  User.hasOne(Profile, { ...loose, as: 'profile', foreignKey: 'userId' });
  User.hasMany(Post, { ...loose, as: 'posts', foreignKey: 'authorId' });
  Post.belongsTo(User, { ...loose, as: 'author', foreignKey: 'authorId' });
  Post.hasMany(Comment, { as: 'comments', foreignKey: 'postId', onDelete: 'cascade', hooks: true });
  Post.belongsToMany(Tag, { as: 'tags', through: 'taggings', timestamps: false });

  return { Team, Seat, User, Post, Comment, Profile, Tag, Entry, Ledger };
}
