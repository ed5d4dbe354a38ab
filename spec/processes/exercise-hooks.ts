// Writes through every call path of one model's ORM, and prints what its hooks, its SQL, its errors and its rows were.
import { Sequelize } from 'sequelize-typescript';
import { DataSource } from 'typeorm';

const [file, url, skipped, stepsName = 'userSteps', stepsFile = file] = process.argv.slice(2);
const imported = await import(file);
const exported = { ...imported.default, ...imported };
const withSteps = await import(stepsFile);
const steps = withSteps[stepsName] ?? withSteps.default?.[stepsName];
const { calls } = exported;

async function typeOrmPaths() {
  const { User, Photo, others = [], subscribers, subscribe, morePaths } = exported;
  const logger = { logQuery: (sql, values) => calls.push(`${sql} ${JSON.stringify(values)}`), logQueryError() {} };
  const source = await new DataSource({
    type: 'postgres',
    url,
    entities: [User, Photo, ...others],
    subscribers,
    logger,
  }).initialize();
  await subscribe?.(source);
  const users = source.getRepository(User);
  const user = (email, more) => users.create({ email, ...more });
  return [
    () => users.save(user('Ann')),
    () => users.save([user('Bo'), user('Cy')]),
    () => users.save({ email: 'Plain' }),
    () => users.save(user('Di', { photos: [{}, { filePath: 'a' }] })),
    async () => users.save(Object.assign(await users.findOneBy({ id: 1 }), { name: ' Ann ' })),
    () => users.save(user('Quiet'), { listeners: false }),
    () => users.insert([user('Bulk'), { email: 'Bare' }]),
    () => users.update(2, user('Bob')),
    () => users.upsert(user('Ups'), ['email']),
    () => users.save([user('Ed'), user('bad')]),
    () => users.save(user('late')),
    () => source.transaction((manager) => manager.save(user('Undone')).then(() => Promise.reject(new Error('undo')))),
    async () => source.manager.remove(await source.manager.find(Photo)),
    async () => (await users.findOneBy({ id: 1 })).greet(),
    ...(morePaths?.(source) ?? []),
    () => source.query('select * from users order by id'),
    () => source.destroy(),
  ];
}

function sequelizePaths() {
  const logging = (sql, { bind }) =>
    calls.push(`${sql.replace(/^.*?\): /, '').replace(/[\da-f-]{36}/g, '')} ${JSON.stringify(bind)}`);
  const sequelize = new Sequelize(url, { logging, define: { tableName: 'users', timestamps: false } });
  const User = (exported.define ?? imported.default)(sequelize);
  return [
    () => User.create({ email: 'a' }),
    () => User.create({ email: 'quiet' }, { hooks: false }),
    async () => (await User.findByPk(1)).update({ email: 'b' }),
    () => User.bulkCreate([{ email: 'c' }]),
    () => User.bulkCreate([{ email: 'd' }], { individualHooks: true, validate: true }),
    () => User.update({ email: 'e' }, { where: { id: 2 }, individualHooks: true }),
    () => User.upsert({ id: 3, email: 'f' }),
    () => User.create({ email: 'bad' }),
    () => User.create({ email: 'late' }),
    () =>
      sequelize.transaction((transaction) =>
        User.create({ email: 'g' }, { transaction }).then(() => Promise.reject(new Error('undo'))),
      ),
    () => User.destroy({ where: { id: 1 }, individualHooks: true }),
    () => ['shout', 'named'].forEach((name) => User.removeHook('beforeCreate', name)),
    async () => (await User.create({ email: 'h' })).destroy(),
    () => User.findAll({ order: ['id'], raw: true }),
    () => sequelize.close(),
  ];
}

for (const path of exported.Photo ? await typeOrmPaths() : sequelizePaths()) {
  try {
    calls.push(JSON.stringify(await (skipped ? steps.without(skipped).during(path) : path())));
  } catch (error) {
    // The hooks that began beside the one that threw are still pausing.
    await new Promise((resolve) => setTimeout(resolve, 50));
    calls.push(`threw ${error.message}`);
  }
}
console.log(JSON.stringify(calls));
