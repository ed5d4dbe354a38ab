import 'reflect-metadata';
import { type Jobs, openJobs } from 'bedeck/jobs';
import { connect, Database } from 'bedeck/records';
import { migrate } from 'bedeck/schema';
import { Container, type ServiceIdentifier } from 'inversify';
import { Passwords } from './passwords.js';

export const JOBS: ServiceIdentifier<Jobs> = Symbol('Jobs');

/** The services that every request shares. `target` is a SQLite file or a PostgreSQL URL. */
export async function openContainer(target: string, passwords = new Passwords()): Promise<Container> {
  const db = await connect(target);
  await migrate(db, new URL('../migrations', import.meta.url));

  const container = new Container();
  container.bind(Database).toConstantValue(db);
  container.bind(JOBS).toConstantValue(await openJobs(db));
  container.bind(Passwords).toConstantValue(passwords);
  return container;
}

export async function closeContainer(container: Container): Promise<void> {
  await container.get(JOBS).close({ timeoutMs: 5000 });
  await container.get(Database).close();
}
