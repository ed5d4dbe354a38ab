import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { Test } from '@nestjs/testing';
import { AppModule } from '../src/app.module.js';
import { Mailer } from '../src/mailer.js';

async function startApp(context: TestContext) {
  const mails: string[] = [];
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Mailer)
    .useValue({ welcome: (email: string) => mails.push(email) })
    .compile();
  const app = module.createNestApplication({ logger: false });
  await app.listen(0, '127.0.0.1');
  context.after(() => app.close());

  const url = `${await app.getUrl()}/users`;
  const post = async (path: string, body: object) => {
    const headers = { 'content-type': 'application/json' };
    return (await fetch(url + path, { method: 'POST', headers, body: JSON.stringify(body) })).status;
  };
  return { mails, post, list: async () => (await fetch(url)).json() };
}

test('signing up sends one mail, and a refused address sends none', async (context) => {
  const { mails, post } = await startApp(context);
  assert.equal(await post('', { email: 'ann@example.com' }), 201);
  assert.equal(await post('', { email: 'ann@example.com' }), 409);
  assert.equal(await post('', { email: 'ann' }), 422);
  assert.deepEqual(mails, ['ann@example.com']);
});

test('an import sends no mail, and stores all or none', async (context) => {
  const { mails, post, list } = await startApp(context);
  assert.equal(await post('/import', { emails: ['ann@example.com', 'bo'] }), 422);
  assert.equal(await post('/import', { emails: ['cy@example.com'] }), 201);
  assert.deepEqual([mails, await list()], [[], [{ id: 1, email: 'cy@example.com' }]]);
});
