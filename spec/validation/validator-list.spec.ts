import { ValidatorList } from 'bedeck';
import * as v from 'valibot';
import { z } from 'zod';

test('gives the issues of plain validators, zod and valibot, sync and async, in order and with dotted paths', async () => {
  const list = new ValidatorList(
    { validate: () => [{ path: 'name', message: 'plain' }] },
    new ValidatorList(
      z.object({ tags: z.array(z.string('zod')) }),
      z.object({ name: z.string().refine(async () => false, 'zod async') }),
    ),
    v.object({ tags: v.array(v.string('valibot')) }),
    v.pipeAsync(
      v.unknown(),
      v.checkAsync(async () => false, 'valibot async'),
    ),
  );
  expect(await list.validate({ name: 'Bob', tags: ['a', 2] })).toEqual([
    { path: 'name', message: 'plain' },
    { path: 'tags.1', message: 'zod' },
    { path: 'name', message: 'zod async' },
    { path: 'tags.1', message: 'valibot' },
    { path: '', message: 'valibot async' },
  ]);
});

test('refuses what is not a validator, and an answer that is not a list', async () => {
  expect(() => new ValidatorList(() => [])).toThrow(/expects a validator/);
  await expect(new ValidatorList({ validate: () => false }).validate({})).rejects.toThrow(/must give an array/);
});

test.each([
  [{ issues: [] }, [{ path: '', message: 'is invalid' }]],
  [{ issues: null, value: 1 }, []],
  [{ issues: [{ message: 'no', path: null }] }, [{ path: '', message: 'no' }]],
])('a Standard Schema that gives %j is read as its specification says', async (result, issues) => {
  expect(await new ValidatorList({ '~standard': { validate: () => result } }).validate({})).toEqual(issues);
});
