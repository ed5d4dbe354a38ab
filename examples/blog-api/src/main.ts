import { Database } from 'bedeck/records';
import { buildApp } from './app.js';
import { closeContainer, JOBS, openContainer } from './container.js';
import { User } from './models.js';

const container = await openContainer(process.env.DATABASE_URL ?? 'blog.db');

container.get(JOBS).work('welcome', async ({ userId }: { userId: number }) => {
  const { username } = await container.get(Database).repository(User).find(userId);
  console.log(`Welcome, ${username}!`);
});

const app = buildApp(container);
console.log(`Listening on ${await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })}/api`);

for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => app.close().then(() => closeContainer(container)));
