// The connections that a queue opens beside an ORM's pool.
import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { adaptSequelize } from 'bedeck/sequelize';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { initMikroOrm, major } from './harnesses/mikro-orm';
import { run } from '../support/databases';
import { afterThisTest, until } from '../support/resources';
import { databaseWithRole, jobsOn } from '../jobs/support';

/** Ends a role's connections, as a restart of the server would. */
async function cutConnections(admin, role) {
  await run(admin, `select pg_terminate_backend(pid, 5000) from pg_stat_activity where usename = '${role}'`);
  await until(async () => (await run(admin, `select 1 from pg_stat_activity where usename = '${role}'`)).length === 0);
}

test('Sequelize with replication: the queue connects again after its idle connection was cut', async () => {
  const { admin, role, limitedTarget } = await databaseWithRole();
  const url = new URL(limitedTarget);
  const server = { host: url.hostname, port: url.port, username: role, password: url.password };
  const sequelize = new Sequelize({
    dialect: 'postgres',
    dialectModule: pg,
    database: url.pathname.slice(1),
    replication: { write: server, read: [{ ...server }] },
    logging: false,
  });
  afterThisTest(() => sequelize.close());
  const jobs = await jobsOn(adaptSequelize(sequelize));
  await jobs.enqueue('a');
  await cutConnections(admin, role);
  await jobs.enqueue('a');
  expect(await jobs.pending()).toBe(2);
});

test('MikroORM: the queue connects with the password of the moment', async () => {
  const { admin, role, limitedTarget } = await databaseWithRole();
  const url = new URL(limitedTarget);
  let { password } = url;
  const passwordWithExpiry = () => {
    const given = password;
    return { password: given, expirationChecker: () => given !== password };
  };
  const mikro = await initMikroOrm('postgres', Object.assign(url, { password: '' }).href, {
    password: major === 6 ? passwordWithExpiry : () => password,
    discovery: { warnWhenNoEntities: false },
  });
  const jobs = await jobsOn(adaptMikroOrm(mikro));
  await jobs.enqueue('a');

  password = 'rotated';
  await run(admin, `alter role ${role} password '${password}'`);
  await cutConnections(admin, role);
  await jobs.enqueue('a');
  expect(await jobs.pending()).toBe(2);
});
