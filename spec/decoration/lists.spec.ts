import { decorate, DecoratorList, decoratorsOf, explain, Factory, withArguments } from 'bedeck';

const appending = (letter) =>
  ({
    [letter]: class {
      constructor(inner, extra = '') {
        Object.assign(this, { inner, extra });
      }
      text() {
        return this.inner.text() + letter + this.extra;
      }
    },
  })[letter];
const [A, B, C, D] = ['A', 'B', 'C', 'D'].map(appending);
const word = (start = '') => ({ text: () => start });
const textOf = (decorator) => decorator.decorate(word()).text();

describe('DecoratorList', () => {
  const nested = new DecoratorList(A, new DecoratorList(withArguments(B, '1'), C));

  test('the first is innermost, and iteration opens nested lists', () => {
    expect(textOf(nested)).toBe('AB1C');
    expect([...nested].map((entry) => entry.decoratorClass ?? entry)).toEqual([A, B, C]);
  });

  test('with, without and replace reach into nested lists, and leave the original alone', () => {
    expect(
      [nested.with(D), nested.without(B), nested.without(A, C), nested.replace(B, new DecoratorList(D)), nested].map(
        textOf,
      ),
    ).toEqual(['AB1CD', 'AC', 'B1', 'ADC', 'AB1C']);
  });

  test('naming a class that is not there is an error', () => {
    expect(() => nested.without(D)).toThrow('D is not among these decorators: A, B, C');
    expect(() => nested.replace(D, A)).toThrow(expect.objectContaining({ code: 'DECORATOR_NOT_FOUND' }));
  });

  test('a hand-written decorator takes part, and can be named by itself or its class', () => {
    class Chooses {
      decorate(target) {
        return decorate(target, D);
      }
    }
    const chooses = new Chooses();
    const list = nested.with(chooses);
    expect([list, list.without(chooses), list.without(Chooses)].map(textOf)).toEqual(['AB1CD', 'AB1C', 'AB1C']);
  });

  test.each([undefined, {}, new A(word()), (target) => target, [A]])('%p is no decorator', (value) => {
    expect(() => new DecoratorList(value)).toThrow(expect.objectContaining({ code: 'INVALID_DECORATOR' }));
  });
});

describe('Factory', () => {
  const words = new Factory(word, A, B);

  test('builds with its arguments, and decorates', () => {
    expect(words.build('>').text()).toBe('>AB');
    expect([words.with(C), words.without(A), words.replace(A, D)].map((factory) => factory.build().text())).toEqual([
      'ABC',
      'B',
      'DB',
    ]);
  });

  test('composes, and passing an object through twice adds nothing', () => {
    expect(new Factory(word, words, C).without(B).build().text()).toBe('AC');
    expect(decoratorsOf(words.decorate(words.build()))).toEqual([A, B]);
  });

  test('needs a function', () => {
    expect(() => new Factory({})).toThrow(/must be a function/);
  });
});

describe('explain', () => {
  class Person {
    save() {}
  }
  class Logs {
    save() {}
  }
  class Labels {
    get label() {
      return '';
    }
  }
  class Mailer {
    password = 'hunter2';
  }
  const list = new DecoratorList(withArguments(Logs, 'Bob', new Mailer(), { token: 'hunter2' }), Labels);

  test('an object: its layers in call order, with collaborators named and not printed', () => {
    expect(explain(list.decorate(new Person())).split('\n')).toEqual([
      'Person, outermost first:',
      '  1. Labels                          adds label',
      '  2. Logs("Bob", Mailer, { token })  overrides save',
      '  3. Person                          the bare object',
    ]);
  });

  test('one member', () => {
    expect(explain(decorate(new Person(), Logs, Labels), 'save')).toBe(
      'Person.save, outermost first:\n  1. Logs    overrides save\n  2. Person  defines save',
    );
    expect(explain(list, 'other')).toBe('DecoratorList.other: nothing defines it');
  });

  test('a factory, without building anything', () => {
    const factory = new Factory(() => expect.unreachable(), Logs, { decorate: (target) => target });
    expect(explain(factory)).toBe(
      'Factory, outermost first:\n  1. { decorate }  decided when it runs\n  2. Logs          has save',
    );
  });

  test('decorators among the arguments, even where they name each other', () => {
    const children = {};
    children.friends = new DecoratorList(withArguments(Logs, children));
    expect(explain(children.friends)).toMatch(/friends:\n\s+1\. Logs\(\{ friends \}\).*\n\s+\(as above\)$/);
  });
});
