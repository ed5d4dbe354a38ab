// A real TypeORM entity, with a hook replaced by a decorator and a factory.
import 'reflect-metadata';
import { explain, Factory, withArguments } from 'bedeck';
import { AfterInsert, BaseEntity, Column, DataSource, Entity, PrimaryGeneratedColumn, type SaveOptions } from 'typeorm';

interface Mailer {
  welcome(email: string): void;
}
const mailer: Mailer = { welcome: (email) => console.log(`  welcome mail to ${email}`) };

/** Before: the hook always runs, and reaches for a global. */
@Entity()
class HookedUser extends BaseEntity {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') email!: string;

  @AfterInsert()
  sendWelcome(): void {
    mailer.welcome(this.email);
  }
}

/** After: the entity is plain. */
@Entity()
class User extends BaseEntity {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') email!: string;
}

class SendsWelcome {
  constructor(
    private readonly user: User,
    private readonly mailer: Mailer,
  ) {}

  async save(options?: SaveOptions): Promise<User> {
    const isNew = !this.user.hasId();
    const saved = await this.user.save(options);
    if (isNew) this.mailer.welcome(this.user.email);
    return saved;
  }
}

const source = new DataSource({
  type: 'better-sqlite3',
  database: ':memory:',
  entities: [HookedUser, User],
  synchronize: true,
});
await source.initialize();

console.log('With the hook, an import sends mail too:');
await HookedUser.create({ email: 'imported@example.com' }).save();

const signUps = new Factory((email: string) => User.create({ email }), withArguments(SendsWelcome, mailer));
const imports = signUps.without(SendsWelcome);

console.log('With factories, only a sign-up does:');
await imports.build('imported@example.com').save();
const user = await signUps.build('new@example.com').save();
await user.save();

console.log(`Stored: ${JSON.stringify(await User.find())}\n\n${explain(user, 'save')}`);
await source.destroy();
