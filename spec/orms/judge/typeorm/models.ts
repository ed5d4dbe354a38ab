import 'reflect-metadata';
import * as typeorm from 'typeorm';

const { ChildEntity, Column, CreateDateColumn, DeleteDateColumn, Entity, JoinColumn, JoinTable } = typeorm;
const { ManyToMany, ManyToOne, OneToMany, OneToOne, PrimaryColumn, PrimaryGeneratedColumn } = typeorm;
const { TableInheritance, UpdateDateColumn, VersionColumn } = typeorm;

export const ENTITY_EVENTS = [
  ...['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'].flatMap((verb) => [`before${verb}`, `after${verb}`]),
  'afterLoad',
];

export class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

/** Each data source gets classes of its own, so that its listeners and transformers report to its own run. */
export function defineModels(dialect, { trace, hooks }) {
  const [json, time] = dialect === 'postgres' ? ['jsonb', 'timestamptz'] : ['json', 'datetime'];
  const nullable = true;
  const noted = (what, convert) => (value) => {
    trace.note(what, value);
    return value === null || value === undefined ? value : convert(value);
  };
  const transformer = (name, to, from) => ({ to: noted(`${name}.to`, to), from: noted(`${name}.from`, from) });
  const lowerCase = transformer('lowerCase', (text) => text.toLowerCase(), String);
  const money = transformer(
    'money',
    (amount) => amount.cents,
    (cents) => new Money(cents),
  );
  const sealsInPlace = transformer(
    'sealsInPlace',
    (vault) => Object.assign(vault, { pin: `sealed ${vault.pin}` }),
    (vault) => Object.assign(vault, { pin: vault.pin.replace('sealed ', '') }),
  );

  class Listening {}
  for (const event of ENTITY_EVENTS) {
    Listening.prototype[event] = function () {
      return hooks.listener(event, this);
    };
    typeorm[event[0].toUpperCase() + event.slice(1)]()(Listening.prototype, event);
  }

  class Address {
    @Column('text', { name: 'city', nullable }) city;
    @Column('text', { name: 'zip', nullable }) zip;
  }

  @Entity('teams')
  class Team extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('text', { nullable }) name;
    @ManyToOne(() => User, { cascade: ['insert', 'update'], onDelete: 'SET NULL' }) captain;
    @OneToMany(() => User, (user) => user.team, { cascade: ['insert', 'update'] }) members;
    @OneToMany(() => Seat, (seat) => seat.team, { cascade: true }) seats;
  }

  @Entity('seats')
  class Seat extends Listening {
    @PrimaryColumn('integer') teamId;
    @PrimaryColumn('integer') number;
    @Column('text', { nullable }) holder;
    @CreateDateColumn({ type: time }) createdAt;
    @ManyToOne(() => Team, (team) => team.seats, { nullable: false, orphanedRowAction: 'delete' }) team;
  }

  @Entity('users')
  class User extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('text', { nullable }) name;
    @Column('text', { nullable, unique: true, transformer: lowerCase }) email;
    @Column('text', { nullable, select: false }) password;
    @Column(json, { nullable }) settings;
    @Column(() => Address, { prefix: false }) address;
    @VersionColumn({ type: 'integer' }) version;
    @UpdateDateColumn({ type: time }) updatedAt;
    @ManyToOne(() => Team, (team) => team.members, { cascade: ['insert', 'update'], onDelete: 'SET NULL' }) team;
    @ManyToOne(() => User, { cascade: ['insert', 'update'], onDelete: 'SET NULL' }) mentor;
    @OneToOne(() => Profile, (profile) => profile.user, { cascade: ['insert', 'update'] }) profile;
    @OneToMany(() => Post, (post) => post.author, { cascade: ['insert', 'update', 'remove'] }) posts;
    @OneToMany(() => Payment, (payment) => payment.payer) payments;
  }

  @Entity('profiles')
  class Profile extends Listening {
    @PrimaryColumn('int') userId;
    @Column('text', { nullable }) bio;
    @Column(json, { nullable, transformer: sealsInPlace }) vault;
    @OneToOne(() => User, (user) => user.profile, { nullable: false, onDelete: 'CASCADE' }) @JoinColumn() user;
  }

  @Entity('posts')
  class Post extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('text', { default: 'Untitled' }) title;
    @Column('integer', { default: 0 }) views;
    @Column('boolean', { default: false }) isPublic;
    @Column(time, { nullable }) publishedAt;
    @Column('integer', { name: 'author_id', nullable }) authorId;
    @UpdateDateColumn({ type: time }) updatedAt;
    @DeleteDateColumn({ type: time }) deletedAt;
    @ManyToOne(() => User, (user) => user.posts, { cascade: ['insert'] }) @JoinColumn({ name: 'author_id' }) author;
    @OneToMany(() => Comment, (comment) => comment.post, { cascade: true }) comments;
    @ManyToMany(() => Tag, (tag) => tag.posts, { cascade: ['insert', 'update'] }) @JoinTable({ name: 'taggings' }) tags;
  }

  @Entity('comments')
  class Comment extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('text', { nullable }) body;
    @DeleteDateColumn({ type: time }) deletedAt;
    @ManyToOne(() => Post, (post) => post.comments, { orphanedRowAction: 'delete' }) post;
    @ManyToOne(() => User, { lazy: true, cascade: ['insert'] }) reviewer;
  }

  @Entity('tags')
  class Tag extends Listening {
    @PrimaryColumn('text') code;
    @Column('text', { nullable }) label;
    @ManyToMany(() => Post, (post) => post.tags, { lazy: true, onDelete: 'CASCADE' }) posts;
  }

  @Entity('payments')
  @TableInheritance({ column: { type: 'text', name: 'kind' } })
  class Payment extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('integer', { nullable, transformer: money }) amount;
    @ManyToOne(() => User, (user) => user.payments, { onDelete: 'SET NULL' }) payer;
  }

  @ChildEntity()
  class CardPayment extends Payment {
    @Column('text', { nullable }) card;
  }

  @ChildEntity()
  class BankPayment extends Payment {
    @Column('text', { nullable }) iban;
  }

  @Entity('entries', dialect === 'postgres' ? { schema: 'audit' } : {})
  class Entry extends Listening {
    @PrimaryGeneratedColumn({ type: 'integer' }) id;
    @Column('text', { nullable }) text;
    @Column('simple-array', { nullable }) labels;
  }

  return { Team, Seat, User, Profile, Post, Comment, Tag, Payment, CardPayment, BankPayment, Entry };
}
