import { setTimeout as sleep } from 'node:timers/promises';
import { decorate, explain, Pipeline } from 'bedeck';
import { failureOf } from '../support/resources';

async function around(log, next) {
  log.push('before');
  await next();
  log.push('after');
}
class Notes {
  #word = 'note';
  process(log, next) {
    log.push(this.#word);
    return next();
  }
}
const halts = () => {};

async function outcomeOf(pipeline) {
  const log = [];
  return { ...(await pipeline.run(log)), log };
}

test('runs functions, objects and nested pipelines in order', async () => {
  const pipeline = new Pipeline(new Pipeline(around, new Notes()), new Notes());
  expect(await outcomeOf(pipeline)).toEqual({
    completed: true,
    haltedAt: undefined,
    log: ['before', 'note', 'note', 'after'],
  });
  expect(await new Pipeline().run({})).toEqual({ completed: true, haltedAt: undefined });
});

test('a node halts by not calling next, also from inside a nested pipeline', async () => {
  expect(await outcomeOf(new Pipeline(new Pipeline(around, halts), new Notes()))).toEqual({
    completed: false,
    haltedAt: 'halts',
    log: ['before', 'after'],
  });
});

test('process continues with next only if nothing halts', async () => {
  const log = [];
  await new Pipeline(around).process(log, async () => log.push('next'));
  await new Pipeline(halts).process(log, async () => log.push('never'));
  expect(log).toEqual(['before', 'next', 'after']);
});

test('with, without and replace take a node, its class or its name, and leave the original alone', async () => {
  const pipeline = new Pipeline(around, new Notes());
  const variants = [
    pipeline.without(around),
    pipeline.without(Notes),
    pipeline.replace('around', new Notes()),
    pipeline.with(new Notes()),
    pipeline,
  ];
  const logs = await Promise.all(variants.map(async (variant) => (await outcomeOf(variant)).log.join()));
  expect(logs).toEqual(['note', 'before,after', 'note,note', 'before,note,note,after', 'before,note,after']);
  expect(() => pipeline.without(halts)).toThrow(`"halts" is not among this pipeline's steps: around, Notes`);
});

test('a decorated pipeline keeps its layers when it is nested', async () => {
  class Refuses {
    process() {}
  }
  expect(await outcomeOf(new Pipeline(decorate(new Pipeline(around), Refuses)))).toMatchObject({
    completed: false,
    log: [],
  });
});

test('explain numbers the steps', () => {
  const pipeline = new Pipeline(around, new Notes(), (_context, next) => next(), { name: 'finish', process() {} });
  expect(explain(pipeline)).toBe('Pipeline, in order:\n  1. around\n  2. Notes\n  3. step 3\n  4. finish');
  expect(pipeline.explain()).toBe(explain(pipeline));
});

test('an error reaches the caller as it is, unless a node catches it', async () => {
  const error = new Error('no');
  const throws = () => {
    throw error;
  };
  await expect(new Pipeline(around, throws).run([])).rejects.toBe(error);
  expect(await new Pipeline((_context, next) => next().catch(() => {}), throws).run([])).toEqual({
    completed: false,
    haltedAt: 'throws',
  });
});

describe('misuse names the node', () => {
  const swallows = (_context, next) => next().catch(() => {});
  const slow = async (log) => log.push(await sleep(5, 'slow'));

  test('calling next twice, even if the error is swallowed', async () => {
    async function repeats(_context, next) {
      await next();
      await next().catch(() => {});
    }
    const log = [];
    await expect(new Pipeline(swallows, repeats, new Notes()).run(log)).rejects.toThrow(
      '"repeats" called next() twice',
    );
    expect(log).toEqual(['note']);
  });

  test.each([
    [
      'dropping it',
      function hurries(_context, next) {
        void next();
      },
    ],
    [
      'dropping it and outlasting it',
      async function hurries(_context, next) {
        void next();
        await sleep(30);
      },
    ],
    [
      'chaining on it',
      function hurries(_context, next) {
        void next().then(() => {});
      },
    ],
  ])('not awaiting next: %s', async (_way, hurries) => {
    const log = [];
    await expect(new Pipeline(hurries, slow).run(log)).rejects.toThrow('"hurries" did not await next()');
    expect(log).toEqual(['slow']);
  });

  test('calling next after returning', async () => {
    let late;
    const log = [];
    await new Pipeline(function defers(_context, next) {
      late = next;
    }, new Notes()).run(log);
    expect([(await failureOf(late)).message, log]).toEqual([
      expect.stringContaining('"defers" called next() after it had returned'),
      [],
    ]);
  });

  test.each([Notes, {}, undefined])('%p is no node', (node) => {
    expect(() => new Pipeline(node)).toThrow(/A pipeline node is a function/);
  });
});
