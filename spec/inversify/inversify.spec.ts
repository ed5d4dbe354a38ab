import 'reflect-metadata';
import { decorate, DecoratorList, decoratorsOf, withArguments } from 'bedeck';
import { AutosavesChildren, DecoratesAssociations, LogsSaves } from 'bedeck/behaviors';
import { bindFactory, decorateService, dependency, resolveDecorators } from 'bedeck/inversify';
import { Database } from 'bedeck/records';
import { Container, inject, multiInject, named, optional, tagged, unmanaged } from 'inversify';
import { openDatabase } from '../support/databases';
import { Album, openLibrary, recordingLogger } from '../support/library';

const MARK = Symbol('Mark');

class Greeter {
  greet() {
    return 'hi';
  }
}
class Appends {
  constructor(inner, suffix) {
    Object.assign(this, { inner, suffix });
  }
  greet() {
    return this.inner.greet() + this.suffix;
  }
}
class Marks extends Appends {
  constructor(@unmanaged() inner, @inject(MARK) mark) {
    super(inner, mark);
  }
}
const makeGreeter = () => new Greeter();

function containerWith(mark, options) {
  const container = new Container(options);
  container.bind(MARK).toConstantValue(mark);
  return container;
}

describe('resolveDecorators', () => {
  test('supplies @inject and dependency(), in nested lists too, and the list can still be edited', () => {
    const list = resolveDecorators(
      containerWith('!'),
      Marks,
      new DecoratorList(withArguments(Appends, dependency(MARK))),
      withArguments(Appends, '?'),
    );
    expect([list, list.without(Marks)].map((each) => each.decorate(new Greeter()).greet())).toEqual(['hi!!?', 'hi!?']);
  });

  test('honours named, optional and multiple injections, after any arguments that are given', () => {
    class Collects extends Appends {
      constructor(
        @unmanaged() inner,
        @unmanaged() given,
        @inject('word') @named('b') word,
        @inject('absent') @optional() absent,
        @multiInject('many') many,
      ) {
        super(inner, JSON.stringify([given, word, absent, many]));
      }
    }
    const container = new Container();
    for (const name of ['a', 'b']) {
      container.bind('word').toConstantValue(name).whenNamed(name);
      container.bind('many').toConstantValue(name);
    }
    bindFactory(container, 'greeters', makeGreeter, withArguments(Collects, 1));
    const greeters = [
      resolveDecorators(container, withArguments(Collects, 1)).decorate(new Greeter()),
      container.get('greeters').build(),
    ];
    expect(greeters.map((greeter) => greeter.greet())).toEqual(new Array(2).fill('hi[1,"b",null,["a","b"]]'));
  });

  test('a dependency() used without a container says so', () => {
    expect(() => decorate(new Greeter(), withArguments(Appends, dependency(MARK)))).toThrow(
      /Appends was given dependency\(Symbol\(Mark\)\), which no container has resolved.*resolveDecorators/,
    );
  });

  test('a subclass inherits its constructor’s injections, and a class with none is refused', () => {
    class MarksToo extends Marks {}
    expect(resolveDecorators(containerWith('!'), MarksToo).decorate(new Greeter()).greet()).toBe('hi!');
    expect(() => resolveDecorators(containerWith('!'), Appends)).toThrow(
      "Appends's constructor parameter 2 (suffix) has no @inject",
    );
  });
});

describe('bindFactory', () => {
  test('a missing binding fails when the factory is resolved, and names decorator, parameter and identifier', () => {
    const container = new Container();
    bindFactory(container, 'injected', makeGreeter, Marks);
    bindFactory(container, 'given', makeGreeter, withArguments(Appends, dependency('suffix')));
    bindFactory(container, 'albums', Album);
    expect(() => container.get('injected')).toThrow(
      "Marks's constructor parameter 2 (mark) needs Symbol(Mark), which the container has no binding for",
    );
    expect(() => container.get('given')).toThrow(`Appends's constructor parameter 2 (suffix) needs "suffix"`);
    expect(() => container.get('albums')).toThrow('The repository bound to "albums" needs Database');
    expect(() => resolveDecorators(container, Marks)).toThrow(expect.objectContaining({ code: 'MISSING_BINDING' }));
  });

  test('each container uses its own collaborators, and a child overrides its parent', () => {
    const [first, second] = [containerWith('1', { defaultScope: 'Singleton' }), containerWith('2')];
    for (const container of [first, second]) bindFactory(container, 'greeters', makeGreeter, Marks);
    const child = containerWith('c', { parent: first });
    expect([child, first, second].map((container) => container.get('greeters').build().greet())).toEqual([
      'hic',
      'hi1',
      'hi2',
    ]);
  });

  test('collaborators are resolved once for the factory, and not per record', () => {
    const container = new Container();
    let made = 0;
    container.bind(MARK).toDynamicValue(() => ++made);
    bindFactory(container, 'greeters', makeGreeter, Marks);
    const greeters = container.get('greeters');
    expect([greeters.build().greet(), greeters.build().greet(), made]).toEqual(['hi1', 'hi1', 1]);
  });

  test('a model gives a repository from an asynchronous Database, with its children’s decorators wired too', async () => {
    const container = new Container();
    const logger = recordingLogger();
    container
      .bind(Database)
      .toDynamicValue(async () => (await openLibrary((...models) => openDatabase('sqlite', ...models))).db);
    container.bind('logger').toConstantValue(logger);
    bindFactory(
      container,
      'albums',
      Album,
      withArguments(DecoratesAssociations, { photos: withArguments(LogsSaves, dependency('logger')) }),
      AutosavesChildren,
    );
    const album = (await container.getAsync('albums')).build();
    album.photos.build();
    await album.save();
    expect(logger.lines).toEqual([expect.stringContaining('Photo 1 saved')]);
  });
});

describe('decorateService', () => {
  const appending = (suffix) => withArguments(Appends, suffix);

  test.each([
    ['inSingletonScope', true],
    ['inTransientScope', false],
  ])('keeps %s, and the last call is outermost', (scope, isShared) => {
    const container = containerWith('!');
    container.bind(Greeter).toSelf()[scope]();
    decorateService(container, Greeter, appending('1'), Marks);
    decorateService(container, Greeter, appending('2'));
    expect([container.get(Greeter).greet(), container.get(Greeter) === container.get(Greeter)]).toEqual([
      'hi1!2',
      isShared,
    ]);
  });

  test('wraps a singleton that has already been resolved, and does not deactivate it', () => {
    const container = new Container();
    container
      .bind(Greeter)
      .toSelf()
      .inSingletonScope()
      .onDeactivation(() => expect.unreachable());
    container.get(Greeter).visits = 1;
    decorateService(container, Greeter, appending('1'));
    expect([container.get(Greeter).greet(), container.get(Greeter).visits]).toEqual(['hi1', 1]);
  });

  test.each([
    ['inSingletonScope', true],
    ['inTransientScope', false],
  ])('a child sees its parent’s layers, and keeps its own to itself, %s', (scope, isShared) => {
    const parent = new Container();
    let made = 0;
    parent.bind(MARK).toDynamicValue(() => ({ made: made++, toString: () => 'p' }));
    parent.bind(Greeter).toSelf()[scope]();
    decorateService(parent, Greeter, Marks);
    const [child, sibling] = [new Container({ parent }), new Container({ parent })];
    const grandchild = new Container({ parent: child });
    decorateService(child, Greeter, appending('1'));
    decorateService(child, Greeter, appending('2'));
    decorateService(grandchild, Greeter, appending('g'));
    expect([grandchild, child, parent, sibling].map((container) => container.get(Greeter).greet())).toEqual([
      'hip12g',
      'hip12',
      'hip',
      'hip',
    ]);
    expect(child.get(Greeter) === child.get(Greeter)).toBe(isShared);
  });

  test('works with asynchronous services and collaborators', async () => {
    const container = new Container();
    container.bind(MARK).toDynamicValue(async () => '!');
    container
      .bind(Greeter)
      .toDynamicValue(async () => new Greeter())
      .inSingletonScope();
    const child = new Container({ parent: container });
    decorateService(container, Greeter, Marks);
    decorateService(child, Greeter, withArguments(Appends, dependency(MARK)));
    expect([decoratorsOf(await child.getAsync(Greeter)), (await container.getAsync(Greeter)).greet()]).toEqual([
      [Marks, Appends],
      'hi!',
    ]);
  });

  test('an unbound service is refused', () => {
    expect(() => decorateService(new Container(), 'mailer', Marks)).toThrow('decorateService needs "mailer"');
  });

  test('named bindings are wrapped where they are bound; an alias, or several from a child, are refused', () => {
    const container = new Container();
    for (const name of ['a', 'b']) container.bind(Greeter).toSelf().whenNamed(name);
    container.bind('alias').toService(Greeter);
    decorateService(container, Greeter, appending('!'));
    expect(container.get(Greeter, { name: 'b' }).greet()).toBe('hi!');
    expect(() => decorateService(container, 'alias', appending('!'))).toThrow('it is an alias');
    expect(() => decorateService(new Container({ parent: container }), Greeter, appending('!'))).toThrow(
      'several bindings',
    );
  });
});

test.each([
  ['to', (binding) => binding.to(class extends Greeter {})],
  ['toDynamicValue', (binding) => binding.toDynamicValue(() => new Greeter())],
])('decorating a parent’s service (%s) reaches descendants that have already resolved it', (_name, bind) => {
  class Late {}
  const parent = new Container();
  const child = new Container({ parent });
  const family = [parent, child, new Container({ parent: child })];
  bind(parent.bind('greeter'));
  parent.bind('user').toResolvedValue((greeter) => ({ greeter }), ['greeter']);
  const layers = () =>
    family.flatMap((container) => [container.get('greeter'), container.get('user').greeter].flatMap(decoratorsOf));
  expect(layers()).toEqual([]);
  decorateService(parent, 'greeter', Late);
  expect(layers()).toEqual(Array(6).fill(Late));
});

test('a parameter with two tags is resolved by both', () => {
  class Tagged {
    constructor(@unmanaged() _inner, @inject(MARK) @tagged('size', 'big') @tagged('colour', 'red') mark) {
      this.mark = mark;
    }
  }
  const container = new Container();
  for (const [size, colour] of [
    ['big', 'blue'],
    ['small', 'red'],
    ['big', 'red'],
  ]) {
    container
      .bind(MARK)
      .toConstantValue(`${size} ${colour}`)
      .when(({ tags }) => tags.get('size') === size && tags.get('colour') === colour);
  }
  bindFactory(container, 'things', () => ({}), Tagged);
  expect([resolveDecorators(container, Tagged).decorate({}).mark, container.get('things').build().mark]).toEqual([
    'big red',
    'big red',
  ]);
});
