import type { FastifyInstance } from 'fastify';
import type { Container } from 'inversify';
import { Refusal } from '../errors.js';
import { User } from '../models.js';
import { Passwords } from '../passwords.js';
import { LOG_IN, SIGN_UP, USER_CHANGE } from '../requests.js';
import { endOtherSessions, signedIn, startSession } from '../sessions.js';
import { blogFor, signingUp } from '../use-cases.js';
import { showUser } from '../views.js';

export function userRoutes(app: FastifyInstance, container: Container): void {
  app.post('/api/users', async (request, reply) => {
    const user = await signingUp(container).repository(User).createOrThrow(SIGN_UP.parse(request.body).user);
    reply.code(201);
    return showUser(user, await startSession(user));
  });

  app.post('/api/users/login', async (request) => {
    const { email, password } = LOG_IN.parse(request.body).user;
    const user = await blogFor(container, null)
      .repository(User)
      .findBy({ email: { eq: email } });
    const matches = await container.get(Passwords).matches(password, user?.passwordHash);
    if (!user || !matches) throw new Refusal(401, 'email or password is wrong');
    return showUser(user, await startSession(user));
  });

  app.get('/api/user', async (request) => {
    const { viewer, token } = await signedIn(container, request);
    return showUser(viewer, token);
  });

  app.put('/api/user', async (request) => {
    const { viewer, token } = await signedIn(container, request);
    const change = USER_CHANGE.parse(request.body).user;
    await Object.assign(viewer, change).saveOrThrow();
    if (change.password) await endOtherSessions(viewer, token);
    return showUser(viewer, token);
  });
}
