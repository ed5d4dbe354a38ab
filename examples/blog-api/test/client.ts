import { after, test } from 'node:test';
import { Database } from 'bedeck/records';
import { rolledBack } from 'bedeck/testing';
import { buildApp } from '../src/app.js';
import { closeContainer, openContainer } from '../src/container.js';
import { Passwords } from '../src/passwords.js';

export const container = await openContainer(process.env.TEST_DATABASE_URL ?? ':memory:', new Passwords(16));
export const db = container.get(Database);
const app = await buildApp(container);
after(() => closeContainer(container));

/** A test whose writes are undone. */
export const spec = (name: string, body: () => Promise<void>) => test(name, () => rolledBack(db, body));

export const clientWith =
  (token?: string) => async (method: 'GET' | 'POST' | 'PUT' | 'DELETE', path: string, payload?: object) => {
    const headers = token ? { authorization: `Token ${token}` } : {};
    const response = await app.inject({ method, url: `/api${path}`, headers, payload });
    return { status: response.statusCode, ...(response.body && response.json()) };
  };

export const visitor = clientWith();
export const credentialsOf = (username: string) => ({
  username,
  email: `${username}@example.com`,
  password: 'low tide 9',
});

export async function signUp(username: string) {
  return clientWith((await visitor('POST', '/users', { user: credentialsOf(username) })).user.token);
}
