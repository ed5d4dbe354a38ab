import { Collection, EntitySchema, Type } from '@mikro-orm/postgresql';

export class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

const id = { type: 'number', primary: true };
const text = { type: 'string', nullable: true };
const time = { type: 'Date', nullable: true };

/** Each instance gets classes of its own, since MikroORM puts its metadata on them. */
export function defineModels(dialect, hooks) {
  class MoneyType extends Type {
    convertToDatabaseValue(money) {
      hooks.conversions.toDatabase++;
      return money && `${money.cents}c`;
    }

    convertToJSValue(stored) {
      hooks.conversions.toEntity++;
      return stored && new Money(parseInt(stored));
    }

    getColumnType() {
      return 'text';
    }
  }

  class Address {}
  class Contact {}
  class Team {
    members = new Collection(this);
  }
  class User {
    posts = new Collection(this);
  }
  class Profile {}
  class Post {
    tags = new Collection(this);
  }
  class Tag {}
  class Seat {}
  class Payment {}
  class Card extends Payment {}
  class Cash extends Payment {}
  class Invoice {}
  class Audit {}

  const schema = (Class, properties, more) => new EntitySchema({ class: Class, properties, ...more });
  const place = dialect === 'postgres' && { schema: 'public' };
  const table = (Class, properties, more) =>
    schema(Class, properties, { tableName: `${Class.name.toLowerCase()}s`, ...place, ...more });
  const parent = (Class, more) => ({ kind: 'm:1', entity: () => Class, nullable: true, ...more });
  const embedded = (Class, more) => ({ kind: 'embedded', entity: () => Class, nullable: true, ...more });
  const payment = table(Payment, { id, amount: { type: 'number' } }, { abstract: true, discriminatorColumn: 'type' });

  const schemas = [
    schema(Address, { street: text, movedAt: time }, { embeddable: true }),
    schema(Contact, { phoneNumber: text, since: time }, { embeddable: true }),
    table(Team, {
      id,
      name: text,
      captain: parent(User),
      members: { kind: '1:m', entity: () => User, mappedBy: 'team' },
    }),
    table(
      User,
      {
        id,
        email: { ...text, unique: true },
        name: text,
        active: { type: 'boolean', default: true },
        bornAt: time,
        settings: { type: 'json', nullable: true },
        balance: { type: MoneyType, nullable: true },
        bio: { ...text, lazy: true },
        stamp: { ...text, onCreate: () => hooks.stamp('made'), onUpdate: () => hooks.stamp('changed') },
        address: embedded(Address),
        contact: embedded(Contact, { object: true }),
        team: parent(Team, { inversedBy: 'members' }),
        mentor: parent(User),
        posts: { kind: '1:m', entity: () => Post, mappedBy: 'author', orphanRemoval: true },
      },
      { hooks: hooks.ownHooks() },
    ),
    table(Profile, { user: { kind: '1:1', entity: () => User, primary: true, owner: true }, motto: text }),
    table(Post, {
      id,
      title: text,
      views: { type: 'number', default: 0 },
      token: { ...text, defaultRaw: "lower('T')" },
      version: { type: 'number', version: true },
      author: parent(User, { ref: true, inversedBy: 'posts' }),
      tags: { kind: 'm:n', entity: () => Tag, owner: true, pivotTable: 'post_tags' },
    }),
    table(Tag, { code: { type: 'string', primary: true }, label: text }),
    table(Seat, {
      team: parent(Team, { primary: true, nullable: false }),
      place: { ...id, autoincrement: false },
      holder: text,
    }),
    payment,
    schema(Card, { digits: text }, { ...place, extends: payment, discriminatorValue: 'card' }),
    schema(Cash, { till: text }, { ...place, extends: payment, discriminatorValue: 'cash' }),
    table(Invoice, { id, note: text, seat: parent(Seat) }, dialect === 'postgres' && { schema: '*' }),
    table(Audit, { id, note: text }),
  ];
  const models = { Team, User, Profile, Post, Tag, Seat, Payment, Card, Cash, Invoice, Audit };
  return { schemas, models, embeddables: { address: Address, contact: Contact } };
}
