import { EntitySchema as MikroSchema, type MikroORM } from '@mikro-orm/core';
import { Pipeline, withArguments } from 'bedeck';
import {
  Audits,
  AutosavesChildren,
  CreatesThumbnails,
  EnqueuesJob,
  LogsSaves,
  persist,
  type Persistent,
  type RecordWrite,
  RemovesThumbnails,
  saveCommand,
  type SaveContext,
  type SaveOptions,
  SavesThrough,
  type ThumbnailCreator,
  Timestamps,
  Transactional,
  Validates,
  withEffect,
} from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { adaptSequelize, type AsRecord as AsSequelizeRecord } from 'bedeck/sequelize';
import { adaptTypeOrm, type AsRecord, type TypeOrmAdapter, type TypeOrmUseCase } from 'bedeck/typeorm';
import { expectTypeOf } from 'expect-type';
import { Model, type Sequelize, type Transaction } from 'sequelize';
import { type DataSource, type EntityManager, EntitySchema, type Repository } from 'typeorm';
import { z } from 'zod';

declare const [source, sequelize, mikro, creator]: [DataSource, Sequelize, MikroORM, ThumbnailCreator];

class User {
  id!: number;
  email!: string;
  filePath!: string | null;
  updatedAt?: Date;
  errors?: string;
}
class Tag {
  id!: number;
}
class Member extends Model {
  declare email: string;
  declare updatedAt: Date;
}

/** Written once, for every library. */
class SendsWelcome {
  constructor(private readonly user: Persistent & { email: string }) {}

  save(options?: SaveOptions) {
    return withEffect(
      this.user,
      () => this.user.save(options),
      ({ values }) => expectTypeOf(values.email).toBeString(),
    );
  }
}

class AuditsUser {
  constructor(private readonly user: AsRecord<User>) {
    expectTypeOf(user.database.native).toEqualTypeOf<EntityManager>();
  }

  save() {
    return withEffect(
      this.user,
      () => this.user.save(),
      ({ values }) => expectTypeOf(values.id).toBeNumber(),
    );
  }
}

class AuditsMember {
  constructor(private readonly member: AsSequelizeRecord<Member>) {
    expectTypeOf(member.database.native).toEqualTypeOf<Transaction | undefined>();
  }

  save(options?: SaveOptions): Promise<boolean> {
    return withEffect(
      this.member,
      () => this.member.save(options),
      ({ values }) => expectTypeOf(values.email).toBeString(),
    );
  }
}

const orm = adaptTypeOrm(source);
const jobs = await openJobs(orm);
const signUp: TypeOrmUseCase = orm.with(
  User,
  SendsWelcome,
  AuditsUser,
  Timestamps,
  Transactional,
  withArguments(LogsSaves, console, { when: (user: User) => user.id > 1 }),
  withArguments(CreatesThumbnails, creator),
  withArguments(RemovesThumbnails, creator),
  withArguments(Validates, z.object({ email: z.email() })),
  withArguments(SavesThrough, saveCommand<User>({ beforeSave: (user) => user.email })),
  withArguments(SavesThrough, new Pipeline<SaveContext<AsRecord<User>>>(persist)),
  withArguments(EnqueuesJob, jobs, 'welcome', ({ id }: User) => id),
);
expectTypeOf(signUp.without(AuditsUser).repository(User)).toEqualTypeOf<Repository<User>>();
expectTypeOf(signUp.during(async () => 1)).toEqualTypeOf<Promise<number>>();
orm.with(new EntitySchema<{ email: string }>({ name: 'Person', columns: {} }), SendsWelcome);
adaptSequelize(sequelize).with(
  Member,
  SendsWelcome,
  AuditsMember,
  Timestamps,
  Transactional,
  withArguments(LogsSaves, console),
);
adaptMikroOrm(mikro).with(User, SendsWelcome, Timestamps).with(Tag, Transactional);

// @ts-expect-error: a Tag has no email
orm.with(Tag, SendsWelcome);
// @ts-expect-error: nor a time to set
adaptMikroOrm(mikro).with(Tag, Timestamps);
// @ts-expect-error: a Member has no path
adaptSequelize(sequelize).with(Member, withArguments(CreatesThumbnails, creator));
// @ts-expect-error: it needs Bedeck's own records
orm.with(User, AutosavesChildren);

// Several entities in one call, and every entity.
const [onSequelize, onMikro] = [adaptSequelize(sequelize), adaptMikroOrm(mikro)];
const Person = new EntitySchema<{ email: string }>({ name: 'Person', columns: {} });
const MikroPerson = new MikroSchema<{ email: string }>({ name: 'Person' });
class Badge extends Model {
  declare label: string;
}
class Guest extends Model {
  declare email: string;
  declare visits: number;
}

export const several: TypeOrmUseCase = orm.with([User, Person], SendsWelcome).with([User, Tag] as const, Transactional);
onSequelize.with([Member, Guest], SendsWelcome).withEvery(Transactional).with([Member, Badge], Transactional);
onMikro.withEvery(Transactional).with([User, MikroPerson], SendsWelcome);
orm.with<User, [typeof Timestamps]>(User, Timestamps);
expectTypeOf(orm.withEvery(Transactional).repository(Tag)).toEqualTypeOf<Repository<Tag>>();
// @ts-expect-error: the second has no email
orm.with([Person, Tag], SendsWelcome);
// @ts-expect-error: nor has the first
orm.with([Tag, User], SendsWelcome);
// @ts-expect-error: a schema is checked too
orm.with([User, Person], Timestamps);
// @ts-expect-error: a Badge has no email
onSequelize.with([Member, Badge], SendsWelcome);
// @ts-expect-error: a schema is checked here too
onMikro.with([User, MikroPerson], Timestamps);
// @ts-expect-error: a name is no entity
onMikro.with([User, 'Tag'], Transactional);

class Labelled {
  readonly label = 'label';
  constructor(readonly record: Persistent) {}
}
class NeedsLabel {
  constructor(readonly record: Persistent & { readonly label: string }) {}
}
orm.withEvery(Labelled).with(Tag, NeedsLabel);
onMikro.with([Tag, MikroPerson], Labelled).with(Tag, NeedsLabel);
// @ts-expect-error: only the others have a label
onSequelize.with([Member, Badge], Labelled).with(Guest, NeedsLabel);

// A store reaches the ORM's transaction with no cast.
class AuditEntry {
  id?: number;
  model!: string;
  key!: object;
  kind!: string;
  changes!: object;
}
class AuditRow extends Model {}
orm.withEvery(withArguments(Audits, (entry) => orm.database.native.insert(AuditEntry, entry)));
orm.with(
  User,
  withArguments(Audits, (entry, { native }: TypeOrmAdapter['database']) => native.save(AuditEntry, entry)),
);
onSequelize.withEvery(
  withArguments(Audits, (entry, { native }: typeof onSequelize.database) =>
    AuditRow.create({ ...entry }, { transaction: native }),
  ),
);
onMikro.with(
  [User, Tag],
  withArguments(Audits, (entry, { native }: typeof onMikro.database) => native.insert(AuditEntry, entry), {
    except: ['email'],
  }),
);
orm.with(
  User,
  withArguments(EnqueuesJob, jobs, 'hook', (user: User, { kind }: RecordWrite) => [user.id, kind], { onDestroy: true }),
);
