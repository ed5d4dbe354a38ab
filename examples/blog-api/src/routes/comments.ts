import type { FastifyInstance } from 'fastify';
import type { Container } from 'inversify';
import { findArticle } from '../articles.js';
import { COMMENT_PATH, NEW_COMMENT } from '../requests.js';
import { signedIn, visiting } from '../sessions.js';
import { showComments } from '../views.js';

export function commentRoutes(app: FastifyInstance, container: Container): void {
  app.get('/api/articles/:slug/comments', async (request) => {
    const { blog, viewer } = await visiting(container, request);
    const { comments } = await findArticle(blog, request.params);
    return { comments: await showComments(viewer, comments.order({ id: 'asc' })) };
  });

  app.post('/api/articles/:slug/comments', async (request) => {
    const { blog, viewer } = await signedIn(container, request);
    const { comments } = await findArticle(blog, request.params);
    const { id } = await comments.createOrThrow({ ...NEW_COMMENT.parse(request.body).comment, authorId: viewer.id });
    const [comment] = await showComments(viewer, comments.where({ id }));
    return { comment };
  });

  app.delete('/api/articles/:slug/comments/:id', async (request, reply) => {
    const { blog } = await signedIn(container, request);
    const { comments } = await findArticle(blog, request.params);
    await (await comments.find(COMMENT_PATH.parse(request.params).id)).destroy();
    reply.code(204);
  });
}
