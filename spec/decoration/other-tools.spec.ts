import { stripVTControlCharacters, types } from 'node:util';
import { jest } from '@jest/globals';
import { spyOn } from '@vitest/spy';
import { effect, markRaw, reactive, shallowRef, triggerRef } from '@vue/reactivity';
import { decorate, undecorate } from 'bedeck';
import { Transactional } from 'bedeck/behaviors';
import { openDatabase } from '../support/databases';
import { openLibrary } from '../support/library';
import { failureOf } from '../support/resources';
import { runScript } from '../support/run-example';

const library = () => openLibrary((...models) => openDatabase('sqlite', ...models));

class Person {
  name = 'Bob';
  greet() {
    return 'hi';
  }
  wave() {
    return 'wave';
  }
  later(promise) {
    return promise.then(() => this);
  }
}

class Shouts {
  #person;
  constructor(person) {
    this.#person = person;
    this.wave = () => `${person.wave()}!`;
  }
  greet() {
    return this.#person.greet().toUpperCase();
  }
  sign() {
    return `by ${this.#person.name}`;
  }
  get initial() {
    return this.#person.name[0];
  }
}

describe('promises', () => {
  test('an ignored rejection is reported once if the method has not handled it, and else never, as on the bare object', async () => {
    expect((await runScript('ignore-rejection')).stdout).toBe('handled 0\n'.repeat(3) + 'unhandled 1\n'.repeat(3));
  });

  test('what the caller gets is a promise in every way that it can be used', async () => {
    const person = decorate(new Person(), Shouts);
    const later = () => person.later(Promise.resolve());
    const results = [
      await later(),
      await later().then(),
      ...(await Promise.all([later()])),
      await later().finally(() => {}),
    ];
    results.push(await Promise.prototype.then.call(later()));
    expect([results.every((result) => result === person), types.isPromise(later()), later().constructor]).toEqual([
      true,
      true,
      Promise,
    ]);
    await expect(person.later(Promise.reject(new Error('no')))).rejects.toThrow('no');
  });
});

describe.each([
  ['Vitest', spyOn],
  ['Jest', jest.spyOn],
])('a spy of %s', (_runner, spy) => {
  test.each([
    ['an overridden method', 'greet', 'HI'],
    ['an added method', 'sign', 'by Bob'],
    ['an arrow-function field', 'wave', 'wave!'],
  ])('on %s calls through, can be replaced, and is restored', (_kind, name, result) => {
    const person = decorate(new Person(), Shouts, class {});
    const before = person[name];
    const mock = spy(person, name);
    expect([person[name](), mock.mock.calls.length]).toEqual([result, 1]);
    mock.mockImplementation(() => 'spied');
    expect([person[name](), Object.keys(person)]).toEqual(['spied', ['name']]);
    mock.mockRestore();
    expect([person[name](), person[name] === before, Reflect.ownKeys(undecorate(person))]).toEqual([
      result,
      true,
      ['name'],
    ]);
  });

  test('on a getter does the same', () => {
    const person = decorate(new Person(), Shouts);
    const mock = spy(person, 'initial', 'get').mockReturnValueOnce('X');
    expect([person.initial, person.initial]).toEqual(['X', 'B']);
    mock.mockRestore();
    expect([person.initial, Object.keys(person)]).toEqual(['B', ['name']]);
  });

  test('on a record’s save sees the one that update makes', async () => {
    const { albums } = await library();
    const album = albums.with(Transactional).build();
    const mock = spy(album, 'save');
    expect([await album.update({ title: 'a' }), mock.mock.calls.length, await albums.count()]).toEqual([true, 1, 1]);
  });
});

describe('Jest’s toEqual', () => {
  const complaintAbout = async (left, right) =>
    stripVTControlCharacters((await failureOf(() => expect(left).toEqual(right))).message);

  test('shows the difference between records, bare or decorated', async () => {
    const { albums } = await library();
    const [a, b] = [await albums.create({ title: 'a' }), await albums.with(Transactional).create({ title: 'b' })];
    for (const other of [b, { id: 2, title: 'b', photosCount: 0 }])
      expect(await complaintAbout([a], [other])).toMatch(/- +"title": "b"[^]*\+ +"title": "a"/);
  });

  test('compares associations by what they hold, and tells apart those that are not loaded, and queries', async () => {
    const { albums, photos } = await library();
    await albums.insertAll([{}, {}]);
    await photos.insertAll([
      { albumId: 1, filePath: 'a' },
      { albumId: 2, filePath: 'b' },
    ]);
    const [a, b] = await albums.all();
    expect(await complaintAbout(a.photos, b.photos)).toContain('the photos of Album 2, not loaded');
    expect(a.photos.order({ id: 'asc' })).not.toEqual(b.photos.order({ id: 'asc' }));
    await Promise.all([a.photos.all(), b.photos.all()]);
    expect(await complaintAbout(a.photos, b.photos)).toMatch(/- +"filePath": "b"[^]*\+ +"filePath": "a"/);
    expect(a.photos).toEqual((await albums.preload('photos').first()).photos);
    expect(a.photos.target[0].album).not.toEqual(b.photos.target[0].album);
  });
});

test.each([
  ['bare', []],
  ['decorated', [Transactional]],
])('a failing toMatchObject on a getter of a %s record shows Jest’s diff', async (_name, decorators) => {
  const album = await (await library()).albums.with(...decorators).create({ title: 'a' });
  const diffOf = async (value, expected) =>
    stripVTControlCharacters((await failureOf(() => expect(value).toMatchObject(expected))).message);

  expect(await diffOf(album, { isNew: true, errors: expect.any(Array) })).toMatch(/- +"isNew": true/);
  expect(await diffOf(album, { database: null })).toMatch(/- +"database": null/);
  expect(await diffOf(album, { photos: { isLoaded: true } })).toMatch(/- +"isLoaded": true/);
  await album.photos.all();
  expect(await diffOf(album.photos, { target: [1], isLoaded: false })).toMatch(/- +"isLoaded": false/);
});

describe('Vue, in the ways that the manual gives', () => {
  test('a layer’s getter is tracked when the reactive object is the one that is decorated', () => {
    const person = decorate(reactive(new Person()), Shouts);
    const seen = [];
    effect(() => seen.push(person.initial));
    person.name = 'Ann';
    expect(seen).toEqual(['B', 'A']);
  });

  test('a record goes in a shallowRef, or is marked raw inside reactive state', async () => {
    const albums = (await library()).albums.with(Transactional);
    const album = shallowRef(albums.build());
    const seen = [];
    effect(() => seen.push(album.value.id));
    await album.value.update(reactive({ title: 'Coast' }));
    triggerRef(album);
    expect([seen, await reactive({ album: markRaw(albums.build()) }).album.save()]).toEqual([[undefined, 1], true]);
  });
});

test('a spy on an overridden attribute is restored, and writes reach the bare object again', () => {
  class Capitals {
    #person;
    constructor(person) {
      this.#person = person;
    }
    get name() {
      return this.#person.name.toUpperCase();
    }
    set name(name) {
      this.#person.name = name;
    }
  }
  const person = decorate(new Person(), Capitals);
  const spy = spyOn(person, 'name', 'get').mockReturnValue('spy');
  expect(person.name).toBe('spy');
  spy.mockRestore();
  person.name = 'Ann';
  expect([person.name, undecorate(person).name]).toEqual(['ANN', 'Ann']);
});
