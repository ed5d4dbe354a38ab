import 'reflect-metadata';
import { withArguments } from 'bedeck';
import { LogsSaves, saveCommand, SavesThrough, Transactional } from 'bedeck/behaviors';
import { adaptSequelize } from 'bedeck/sequelize';
import { Column, DataType, Model, Sequelize, Table } from 'sequelize-typescript';
import { failureOf } from '../support/resources';
import { aroundSave } from '../support/users';
import { ormContract } from './contract';
import { newSequelize, openSequelize } from './harnesses/sequelize';
import { makeTables, mariadbUrl } from './harnesses/tables';

const NO_ARRAYS = { arrays: 'only bulkCreate takes one, and that passes save by' };

describe.each(['postgres', ...(mariadbUrl ? ['mariadb'] : [])])('Sequelize on %s', (dialect) => {
  describe('without CLS', () => ormContract(openSequelize, dialect, NO_ARRAYS));
  describe('with CLS', () => {
    ormContract((...args) => openSequelize(...args, { hasCls: true }), dialect, {
      ...NO_ARRAYS,
      'transactions by hand': 'CLS does not follow them',
    });
  });

  async function setUp() {
    const { target, rows } = await makeTables(dialect);
    const app = await openSequelize(dialect, target, 2);
    const lines = [];
    return {
      ...app,
      ...app.models,
      target,
      rows,
      lines,
      logs: withArguments(LogsSaves, { info: (line) => lines.push(line) }),
    };
  }

  test('update stores what a layer assigns, and leaves other unsaved changes alone', async () => {
    const { orm, User, logs, lines, rows } = await setUp();
    const user = await User.create({ email: 'a' });
    user.updatedAt = new Date();
    const Names = aroundSave((save, record) => ((record.name = record.email.toUpperCase()), save()));
    expect(await orm.with(User, Names, logs).during(() => user.update({ email: 'b' }))).toBe(user);
    expect([lines, await rows('select name, updated_at from users')]).toEqual([
      ['User 1 saved (changed: email, name)'],
      [{ name: 'B', updated_at: null }],
    ]);
  });

  test('a layer’s own update of its record is in its transaction, and is heard', async () => {
    const { orm, User, logs, lines, rows } = await setUp();
    const Numbers = aroundSave(
      async (save, user) => (await save(), await user.update({ name: `user ${user.id}` }), true),
    );
    await orm.with(User, Numbers, Transactional, logs).during(() => User.create({ email: 'a' }));
    expect([lines.at(-1), await rows('select name from users')]).toEqual([
      'User 1 saved (changed: name)',
      [{ name: 'user 1' }],
    ]);
  });

  test('a statement that finds no row has no effect', async () => {
    const { orm, User, logs, lines } = await setUp();
    const user = await User.create();
    await orm.with(User, logs).during(async () => {
      await user.destroy();
      await user.destroy();
      await user.update({ name: 'Ann' });
    });
    expect(lines).toEqual(['User 1 destroyed']);
  });

  test('a hook’s own afterCommit still waits for the application’s transaction', async () => {
    const { orm, sequelize, User, lines } = await setUp();
    User.afterCreate(({ email }, { transaction }) => transaction.afterCommit(() => lines.push(email)));
    const create = (email, transaction) =>
      orm.with(User, Transactional).during(() => User.create({ email }, { transaction }));
    await failureOf(
      sequelize.transaction((transaction) => create('a', transaction).then(() => Promise.reject(new Error('undo')))),
    );
    await sequelize.transaction((transaction) => create('b', transaction));
    expect(lines).toEqual(['b']);
  });

  test('bulk calls and addX pass layers by', async () => {
    const { orm, User, Photo, logs, lines } = await setUp();
    const [user, photo] = [await User.create(), await Photo.create()];
    await orm
      .with(User, logs)
      .with(Photo, logs)
      .during(async () => {
        await User.bulkCreate([{ email: 'b' }]);
        await User.update({ name: 'Bo' }, { where: {} });
        await User.upsert({ id: 1, name: 'Ann' });
        await user.addPhoto(photo);
        await Photo.destroy({ where: {} });
      });
    expect(lines).toEqual([]);
  });

  test('sequelize-typescript, with the model’s own methods and validation', async () => {
    const { target, logs, lines } = await setUp();
    @Table({ tableName: 'users', timestamps: false })
    class Member extends Model {
      #secret = 'private';
      secret() {
        return this.#secret;
      }
    }
    Column({ type: DataType.TEXT, validate: { isEmail: true } })(Member.prototype, 'email');
    const sequelize = newSequelize(dialect, target, 1, Sequelize);
    const orm = adaptSequelize(sequelize);
    sequelize.addModels([Member]);
    const command = saveCommand({ afterCommit: (member) => lines.push(member.secret()) });
    await orm.with(Member, withArguments(SavesThrough, command), logs).during(async () => {
      await Member.create({ email: 'ann@example.com' });
      expect(await failureOf(Member.create({ email: 'ann' }))).toMatchObject({
        name: 'RecordInvalid',
        errors: [{ path: 'email' }],
      });
    });
    expect(lines).toEqual(['private', 'Member 1 saved (created: id, email)']);
  });
});

test('an unknown major is refused, with the fix', () => {
  class Later {
    static version = '7.0.0';
    getQueryInterface() {}
  }
  expect(() => adaptSequelize(new Later())).toThrow('found 7.0.0. Run: npm install "sequelize@^6"');
});
