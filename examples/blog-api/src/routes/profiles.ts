import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Container } from 'inversify';
import { found } from '../errors.js';
import { User } from '../models.js';
import { PROFILE_PATH } from '../requests.js';
import { signedIn, visiting } from '../sessions.js';
import type { Blog } from '../use-cases.js';
import { profilesOf } from '../views.js';

export function profileRoutes(app: FastifyInstance, container: Container): void {
  app.get('/api/profiles/:username', async (request) => {
    const { blog, viewer } = await visiting(container, request);
    return showProfile(viewer, await findUser(blog, request));
  });

  app.post('/api/profiles/:username/follow', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const user = await findUser(blog, request);
    await viewer.follows.findOrCreateBy({ followedId: user.id });
    return showProfile(viewer, user);
  });

  app.delete('/api/profiles/:username/follow', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const user = await findUser(blog, request);
    await viewer.follows.where({ followedId: user.id }).deleteAll();
    return showProfile(viewer, user);
  });
}

async function findUser(blog: Blog, { params }: FastifyRequest) {
  return found(await blog.repository(User).findBy(PROFILE_PATH.parse(params)), 'profile');
}

async function showProfile(viewer: User | null, user: User) {
  return { profile: (await profilesOf(viewer, [user.id]))(user) };
}
