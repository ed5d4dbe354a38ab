import assert from 'node:assert/strict';
import { checkSchema } from 'bedeck/schema';
import { JOBS } from '../src/container.js';
import * as models from '../src/models.js';
import { container, credentialsOf, db, clientWith, signUp, spec, visitor } from './client.js';

const logIn = (user: object) => visitor('POST', '/users/login', { user: { ...credentialsOf('ann'), ...user } });

spec('the migrations make what the models need', async () => {
  assert.deepEqual(await checkSchema(db, ...Object.values(models)), []);
});

spec('signing up stores a salted hash, and one welcome job', async () => {
  const ann = await signUp('ann');
  await ann('PUT', '/user', { user: { bio: 'Sails' } });
  assert.equal(await container.get(JOBS).pending(), 1);

  await signUp('bo');
  const [first, second] = await db.repository(models.User).pluck('passwordHash');
  assert.notEqual(first, second);
  assert.doesNotMatch(first, /tide/);
});

spec('a name that is taken is refused, and nobody is welcomed', async () => {
  await signUp('ann');
  const user = { ...credentialsOf('ann'), email: 'other@example.com' };
  assert.deepEqual(await visitor('POST', '/users', { user }), {
    status: 422,
    errors: { body: ['username is already taken'] },
  });
  assert.equal(await container.get(JOBS).pending(), 1);
});

spec('only the right email and password log in', async () => {
  await signUp('ann');
  assert.equal((await logIn({})).status, 200);
  assert.equal((await logIn({ password: 'high tide' })).status, 401);
  assert.equal((await logIn({ email: 'bo@example.com' })).status, 401);
  assert.equal((await logIn({ email: { like: '%' } })).status, 422);
  assert.equal((await clientWith('made-up')('GET', '/user')).status, 401);
});

spec('a new password ends the other sessions', async () => {
  const ann = await signUp('ann');
  const elsewhere = clientWith((await logIn({})).user.token);
  await ann('PUT', '/user', { user: { password: 'high tide', passwordHash: 'ignored' } });
  assert.equal((await ann('GET', '/user')).status, 200);
  assert.equal((await elsewhere('GET', '/user')).status, 401);
  assert.equal((await logIn({ password: 'high tide' })).status, 200);
});

spec('following can be repeated and undone', async () => {
  const [ann] = [await signUp('ann'), await signUp('bo')];
  await ann('POST', '/profiles/bo/follow');
  assert.equal((await ann('POST', '/profiles/bo/follow')).profile.following, true);
  assert.equal((await visitor('GET', '/profiles/bo')).profile.following, false);
  assert.equal((await ann('DELETE', '/profiles/bo/follow')).profile.following, false);
  assert.equal((await ann('GET', '/profiles/cy')).status, 404);
});
