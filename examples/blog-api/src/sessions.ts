import { createHash, randomBytes } from 'node:crypto';
import { Database } from 'bedeck/records';
import type { FastifyRequest } from 'fastify';
import type { Container } from 'inversify';
import { Refusal } from './errors.js';
import { Session, type User } from './models.js';
import { blogFor } from './use-cases.js';

const LIFETIME_MS = 30 * 24 * 60 * 60 * 1000;

/** Only the hash is stored, so a copy of the database signs nobody in. */
const hashOf = (token: string) => createHash('sha256').update(token).digest('hex');

export async function startSession(user: User): Promise<string> {
  const token = randomBytes(32).toString('base64url');
  await user.sessions.where({ expiresAt: { lt: new Date() } }).deleteAll();
  await user.sessions.createOrThrow({ tokenHash: hashOf(token), expiresAt: new Date(Date.now() + LIFETIME_MS) });
  return token;
}

export async function endOtherSessions(user: User, token: string): Promise<void> {
  await user.sessions.where({ tokenHash: { not: hashOf(token) } }).deleteAll();
}

/** The use case for a request that needs a user. */
export async function signedIn(container: Container, { headers }: FastifyRequest) {
  const token = headers.authorization?.replace(/^Token /, '') ?? '';
  const sessions = container.get(Database).repository(Session).preload('user');
  const session = await sessions.findBy({ tokenHash: hashOf(token), expiresAt: { gt: new Date() } });
  if (!session) throw new Refusal(401, 'a valid token is needed');
  const blog = blogFor(container, session.userId);
  return { blog, viewer: blog.decorate(session.user.target), token };
}

/** The use case for a request that may have none. */
export async function visiting(container: Container, request: FastifyRequest) {
  return request.headers.authorization
    ? signedIn(container, request)
    : { blog: blogFor(container, null), viewer: null };
}
