import Fastify, { type FastifyInstance } from 'fastify';
import type { Container } from 'inversify';
import { explainError } from './errors.js';
import { articleRoutes } from './routes/articles.js';
import { commentRoutes } from './routes/comments.js';
import { profileRoutes } from './routes/profiles.js';
import { userRoutes } from './routes/users.js';

export function buildApp(container: Container): FastifyInstance {
  const app = Fastify({ logger: { level: 'error' } });

  // Conduit's clients name JSON even when they send no body.
  const parseJson = app.getDefaultJsonParser('error', 'error');
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) =>
    body === '' ? done(null) : parseJson(request, body, done),
  );

  app.setErrorHandler((error, request, reply) => {
    const [status, body] = explainError(error) ?? [500, ['something went wrong']];
    if (status === 500) request.log.error(error);
    reply.code(status).send({ errors: { body } });
  });

  for (const addRoutes of [userRoutes, profileRoutes, articleRoutes, commentRoutes]) addRoutes(app, container);
  return app;
}
