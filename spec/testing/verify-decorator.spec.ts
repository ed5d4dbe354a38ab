import { decorate, Pipeline, withArguments } from 'bedeck';
import * as behaviors from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { column, model } from 'bedeck/records';
import { verifyDecorator } from 'bedeck/testing';
import { onEachDatabase, openDatabase } from '../support/databases';
import { openLibrary, recordingCreator, recordingLogger } from '../support/library';
import { failureOf } from '../support/resources';
import { aroundSave, Hears, SendsWelcome, User } from '../support/users';

const sample = () => ({
  save: async (_options) => true,
  title: (_style) => 'Coast',
  send(_to, _options = { a: [1, 2] }) {},
  log(..._parts) {},
});
const layer = (methods) => {
  class Suspect {
    constructor(inner) {
      this.inner = inner;
    }
  }
  Object.assign(Suspect.prototype, methods);
  return Suspect;
};

test.each([
  [
    'drops-arguments',
    {
      send(to) {
        return this.inner.send(to);
      },
    },
  ],
  [
    'drops-arguments',
    {
      log(first) {
        return this.inner.log(first);
      },
    },
  ],
  [
    'calls-twice',
    {
      async save(options) {
        return (await this.inner.save(options)) || this.inner.save(options);
      },
    },
  ],
  [
    'drops-arguments',
    {
      save() {
        return this.inner.save();
      },
    },
  ],
  [
    'swallows-result',
    {
      async save(options) {
        await this.inner.save(options);
      },
    },
  ],
  [
    'swallows-result',
    {
      async save(options) {
        await this.inner.save(options);
        return true;
      },
    },
  ],
  [
    'swallows-result',
    {
      title(style) {
        this.inner.title(style);
      },
    },
  ],
  [
    'swallows-error',
    {
      save(options) {
        return this.inner.save(options).catch(() => false);
      },
    },
  ],
  [
    'swallows-error',
    {
      title(style) {
        try {
          return this.inner.title(style);
        } catch {
          throw new Error('other');
        }
      },
    },
  ],
  [
    'does-not-await',
    {
      async save(options) {
        this.inner.save(options);
        return true;
      },
    },
  ],
  [
    'calls-twice',
    {
      async save(options) {
        await this.inner.save(options);
        return this.inner.save(options);
      },
    },
  ],
  [
    'calls-twice',
    {
      save(options) {
        return this.inner.save(options).catch(() => this.inner.save(options));
      },
    },
  ],
  [
    'does-not-call',
    {
      async save() {
        return true;
      },
    },
  ],
])('reports %s, and nothing else, unless it is intended: %#', async (departure, methods) => {
  const [name] = Object.keys(methods);
  const { code, message } = await failureOf(verifyDecorator(layer(methods), sample));
  expect([code, message.match(/^ {2}\w+\(\).*\[.*\]$/gm)]).toEqual([
    'DECORATOR_CONTRACT_BROKEN',
    [expect.stringMatching(`${name}.*${departure}`)],
  ]);
  await expect(verifyDecorator(layer(methods), sample, { intended: { [name]: [departure] } })).resolves.toBeUndefined();
});

test('accepts added options, a wrapped error, a method that returns this, and an arrow-function field', async () => {
  class Careful {
    constructor(inner) {
      this.save = (options) =>
        inner.save({ ...options, extra: 1 }).catch((cause) => Promise.reject(new Error('wrapped', { cause })));
      this.reload = () => inner.reload();
    }
  }
  await expect(
    verifyDecorator(Careful, async () => ({
      ...sample(),
      async reload() {
        return this;
      },
    })),
  ).resolves.toBeUndefined();
});

test('a method that needs real arguments says so, and takes them', async () => {
  const Upper = layer({
    set(key, value) {
      return this.inner.set(key.toString().toLowerCase(), value.trim());
    },
  });
  await expect(verifyDecorator(Upper, () => new Map())).rejects.toThrow('pass { calls: { set: [...] } }');
  await verifyDecorator(Upper, () => new Map(), { calls: { set: ['a', 'b'] } });
  await expect(verifyDecorator(Upper, () => new Map(), { calls: { sett: [] } })).rejects.toThrow(
    'does not override "sett"',
  );
  await expect(verifyDecorator(Upper, () => decorate(new Map(), Upper))).rejects.toThrow('added no layer');
});

const NOT_DECORATORS = ['CallValue', 'RecordInvalid', 'StaleRecord'];

test('every stock behaviour passes, on new and on stored records', async () => {
  class Post extends model({
    table: 'posts',
    columns: { id: column.id(), updatedAt: column.timestamp().nullable() },
  }) {}
  const { db, photos } = await openLibrary((...models) => openDatabase('sqlite', Post, ...models));
  class Nothing {}
  const argumentsOf = {
    Audits: [() => {}],
    AutosavesChildren: [],
    CountsInParent: [{ album: 'photosCount' }],
    CreatesThumbnails: [recordingCreator()],
    DecoratesAssociations: [{ tags: Nothing }],
    DecoratesCollections: [{ tags: Nothing }],
    DestroysDependents: [{ tags: 'destroy' }],
    EnqueuesJob: [await openJobs(db), 'index', ({ id }) => id],
    LocksOptimistically: ['rating'],
    LogsSaves: [recordingLogger()],
    RemovesThumbnails: [recordingCreator()],
    SavesThrough: [behaviors.saveCommand({ afterSave() {} })],
    SoftDeletes: ['updatedAt'],
    StaysWithin: [{ albumId: null }],
    Timestamps: [],
    TouchesParents: ['album'],
    Transactional: [],
    Validates: [{ validate: () => [] }],
  };
  expect(Object.keys(argumentsOf)).toEqual(
    Object.keys(behaviors).filter((name) => /^[A-Z]/.test(name) && !NOT_DECORATORS.includes(name)),
  );
  const cases = [...Object.entries(argumentsOf), ['SavesThrough', [new Pipeline(behaviors.persist)]]];
  for (const [name, args] of cases) {
    const repository = ['Timestamps', 'SoftDeletes'].includes(name) ? db.repository(Post) : photos;
    const options = name === 'SoftDeletes' ? { intended: { destroy: ['does-not-call'] } } : {};
    // StaysWithin overrides reload, which a new record refuses.
    for (const make of name === 'StaysWithin' ? ['create'] : ['build', 'create'])
      await verifyDecorator(withArguments(behaviors[name], ...args), () => repository[make](), options);
  }
});

onEachDatabase('the effects check', (open) => {
  async function verify(decoratorFor) {
    const users = (await open(User)).repository(User);
    const mails = [];
    return verifyDecorator(decoratorFor(mails), () => users.build(), { effects: () => mails.length });
  }
  const departuresIn = async (verifying) => (await failureOf(verifying)).message.match(/(?<=\[)[a-z-]+(?=\]$)/gm);

  test('passes a decorator that uses withEffect, on save and on destroy', async () => {
    await expect(verify((mails) => withArguments(SendsWelcome, mails))).resolves.toBeUndefined();
    await expect(verify((mails) => withArguments(Hears, () => mails.push(1)))).resolves.toBeUndefined();
  });

  test('fails the decorator that the README of 0.1.0 showed', async () => {
    const released = (mails) =>
      aroundSave(async (save, user) => {
        const wasNew = user.isNew;
        const saved = await save();
        if (saved && wasNew) await user.database.afterCommit(() => mails.push(user.email));
        return saved;
      });
    expect(await departuresIn(verify(released))).toEqual(['repeats-effect', 'loses-effect']);
  });

  test('fails an effect that does not wait for the commit', async () => {
    const eager = (mails) => aroundSave((save) => save().finally(() => mails.push(1)));
    expect(await departuresIn(verify(eager))).toEqual(['effect-without-commit']);
  });

  test('refuses a count that never moves, and a stub', async () => {
    await expect(verify(() => withArguments(SendsWelcome, []))).rejects.toThrow('counted nothing');
    const stub = () => ({ save: async () => true });
    const passing = aroundSave((save) => save());
    await expect(verifyDecorator(passing, stub, { effects: () => 0 })).rejects.toThrow('cannot use a stub');
  });
});
