import type { MikroORM } from '@mikro-orm/core';
import { Pipeline, withArguments } from 'bedeck';
import {
  AutosavesChildren,
  CreatesThumbnails,
  EnqueuesJob,
  LogsSaves,
  persist,
  type Persistent,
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
import { adaptTypeOrm, type AsRecord, type TypeOrmUseCase } from 'bedeck/typeorm';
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

class Audits {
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
  Audits,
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
expectTypeOf(signUp.without(Audits).repository(User)).toEqualTypeOf<Repository<User>>();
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
