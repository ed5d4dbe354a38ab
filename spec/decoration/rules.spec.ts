import { readFile } from 'node:fs/promises';
import { inspect } from 'node:util';
import { decorate, decoratorsOf, derivedMethods, isDecorated, undecorate, withArguments } from 'bedeck';

class Person {
  #nickname = 'B';
  name = 'Bob';
  get nickname() {
    return this.#nickname;
  }
  set nickname(value) {
    this.#nickname = value;
  }
  greet(mark = '.') {
    return `Hi ${this.#nickname}${mark}`;
  }
  greetTwice() {
    return this.greet() + this.greet();
  }
  wave() {
    return this.greet();
  }
  itself() {
    return this;
  }
  async later() {
    return this;
  }
}
derivedMethods(Person, 'wave');

class Nothing {}
class AlsoNothing {}

class Shouts {
  #inner;
  constructor(inner) {
    this.#inner = inner;
  }
  greet(...args) {
    return this.#inner.greet(...args).toUpperCase();
  }
}

class Adds {
  constructor(inner, suffix) {
    this.inner = inner;
    this.suffix = suffix;
  }
  greet() {
    return this.inner.greet() + this.suffix;
  }
}

describe('any object can be wrapped', () => {
  test('#private fields of the object and of a layer work through two more layers', () => {
    class Counts {
      #count = 0;
      get count() {
        return this.#count;
      }
      set count(value) {
        this.#count = value;
      }
      bump() {
        return ++this.#count;
      }
    }
    const person = decorate(new Person(), Counts, Nothing, Shouts);
    person.nickname = 'Bobby';
    person.count = 5;
    expect([person.nickname, person.greet('!'), person.bump(), person.count]).toEqual(['Bobby', 'HI BOBBY!', 6, 6]);
  });

  test('built-in objects keep their internal slots', () => {
    const map = decorate(new Map([['a', 1]]), Nothing);
    expect(map.set('b', 2)).toBe(map);
    expect([map.size, [...map], map instanceof Map]).toEqual([
      2,
      [
        ['a', 1],
        ['b', 2],
      ],
      true,
    ]);
    expect(decorate(new Date(5), Nothing).getTime()).toBe(5);
    const array = decorate([1, 2], Nothing);
    array.push(3);
    expect([Array.isArray(array), JSON.stringify(array)]).toEqual([true, '[1,2,3]']);
    expect(decorate((n) => n + 1, Nothing)(1)).toBe(2);
  });

  test('a frozen object can have its own methods and values overridden', () => {
    class Renames {
      get name() {
        return 'Ann';
      }
    }
    const bare = Object.freeze({
      name: 'Bob',
      age: 3,
      greet() {
        return `Hi ${this.name}`;
      },
    });
    const person = decorate(bare, Shouts, Renames, Nothing);
    expect([person.greet(), person.name, Object.keys(person), JSON.stringify(person)]).toEqual([
      'HI BOB',
      'Ann',
      ['name', 'age', 'greet'],
      '{"name":"Ann","age":3}',
    ]);
    expect(inspect(person)).toBe(inspect(bare));
    expect(() => (person.age = 4)).toThrow(TypeError);
    expect(decorate(Object.freeze({ name: 'Bob' }), Renames).name).toBe('Ann');
    expect(Object.isFrozen(decorate(Object.freeze({ age: 3 }), Nothing))).toBe(true);
    expect(JSON.stringify(decorate(Object.freeze([1, () => {}]), Nothing))).toBe('[1,null]');
  });

  test('an object frozen after it was wrapped still has working methods', () => {
    const counter = Object.freeze(
      decorate(
        {
          count: 1,
          read() {
            return this.count;
          },
        },
        Nothing,
      ),
    );
    expect(counter.read()).toBe(1);
  });

  test('the object and its class are not changed', () => {
    const bare = new Person();
    const describe = () => [
      Object.getOwnPropertyDescriptors(bare),
      Object.getOwnPropertyDescriptors(Person.prototype),
      Reflect.ownKeys(Person),
    ];
    const before = describe();
    decorate(bare, Shouts).greet();
    expect(describe()).toEqual(before);
    expect(bare.greet()).toBe('Hi B.');
  });

  test.each([null, undefined, 3, 'text'])('%p is refused', (value) => {
    expect(() => decorate(value, Shouts)).toThrow(/Shouts can only wrap an object/);
  });
});

describe('transparency', () => {
  test('reads, writes and reflection act as on the bare object', async () => {
    const symbol = Symbol('mark');
    const bare = new Person();
    const person = decorate(bare, withArguments(Adds, '!'), Shouts);
    person.age = 3;
    person[symbol] = true;
    expect([bare.age, bare[symbol], 'age' in person, 'greet' in person, 'other' in person]).toEqual([
      3,
      true,
      true,
      true,
      false,
    ]);
    expect([person instanceof Person, person.constructor]).toEqual([true, Person]);
    expect({ ...person }).toEqual({ ...bare });
    expect(inspect([person])).toBe(inspect([bare]));
    expect(delete person.age).toBe(true);
    expect(Object.keys(bare)).toEqual(['name']);
    expect(await (async () => person)()).toBe(person);
  });

  test('JSON is the bare output, or a layer’s toJSON, and never holds a collaborator', () => {
    class Summarizes {
      constructor(inner) {
        this.inner = inner;
      }
      toJSON() {
        return { who: this.inner.name };
      }
    }
    const person = decorate(new Person(), withArguments(Adds, 'secret'));
    expect(JSON.stringify([person, decorate(person, Summarizes)])).toBe('[{"name":"Bob"},{"who":"Bob"}]');
  });

  test('a layer can override inspect', () => {
    class Hides {
      [inspect.custom]() {
        return '<hidden>';
      }
    }
    expect(inspect({ person: decorate(new Person(), Hides, Nothing) })).toBe('{ person: <hidden> }');
  });

  test('a method is an ordinary one', () => {
    const person = decorate(new Person(), Shouts);
    const other = decorate(Object.assign(new Person(), { nickname: 'x' }), Shouts);
    const { greet, itself } = person;
    expect(person.greet).toBe(person.greet);
    expect(person.itself).toBe(other.itself);
    expect(greet.call(other)).toBe('HI X.');
    expect(() => greet()).toThrow(TypeError);
    expect([itself(), itself.name, greet.bind(person)('?')]).toEqual([undefined, 'itself', 'HI B?']);
  });

  test('classes and callbacks that an object holds keep their identity', () => {
    const onDone = () => 1;
    const holder = decorate({ onDone, Kind: Person, Store: Map }, Nothing);
    expect({ ...holder }).toEqual({ onDone, Kind: Person, Store: Map });
  });

  test('methods of Object.prototype run on the bare object', () => {
    // eslint-disable-next-line no-prototype-builtins
    expect(decorate(new Person(), withArguments(Adds, '!')).hasOwnProperty('name')).toBe(true);
  });

  test('an object whose own inspect uses private state prints as it does bare', () => {
    const bare = new URLSearchParams('a=1');
    expect(inspect(decorate(bare, Nothing, AlsoNothing))).toBe(inspect(bare));
  });

  test('a getter’s class keeps its identity, and an heir gets properties of its own', () => {
    class Holder {
      count = 1;
      get Kind() {
        return Person;
      }
    }
    const holder = decorate(new Holder(), Nothing);
    Object.create(holder).count = 2;
    expect([holder.Kind, holder.count]).toEqual([Person, 1]);
  });
});

describe('what a layer overrides', () => {
  test('a field hides nothing, and can be used where nothing beneath has its name', () => {
    class Tallies {
      name = 'layer';
      tally = 0;
      read() {
        return this.tally;
      }
    }
    const bare = new Person();
    const person = decorate(bare, Tallies, Nothing);
    person.tally = 4;
    person.name = 'Ann';
    expect([person.name, bare.name, person.tally, person.read(), Object.keys(person), 'tally' in bare]).toEqual([
      'Ann',
      'Ann',
      4,
      4,
      ['name'],
      false,
    ]);
  });

  test('an arrow-function field overrides a method beneath, but not a value', () => {
    class Whispers {
      constructor(inner) {
        this.greet = () => inner.greet().toLowerCase();
        this.itself = () => inner.itself();
        this.name = () => 'layer';
      }
    }
    const person = decorate(new Person(), Shouts, Whispers, withArguments(Adds, '!'));
    expect([person.greet(), person.name]).toEqual(['hi b.!', 'Bob']);
    expect(person.itself()).toBe(person);
  });

  test('a getter with no setter leaves writes to what is beneath', () => {
    class Capitalizes {
      constructor(inner) {
        this.inner = inner;
      }
      get name() {
        return this.inner.name.toUpperCase();
      }
      get initial() {
        return this.name[0];
      }
    }
    const person = decorate(new Person(), Capitalizes);
    person.name = 'ann';
    expect(person.name).toBe('ANN');
    expect(() => (person.initial = 'x')).toThrow(TypeError);
  });

  test('inherited members of a layer override too', () => {
    class ShoutsToo extends Shouts {}
    expect(decorate(new Person(), ShoutsToo).greet()).toBe('HI B.');
  });

  test('a method assigned over a layer’s can be deleted again, as a spy is restored', () => {
    const person = decorate(new Person(), Shouts, Nothing);
    person.greet = () => 'spied';
    expect([person.greet(), delete person.greet, person.greet()]).toEqual(['spied', true, 'HI B.']);
  });

  test('a method replaced on the class later, as a spy does, is the one that runs', () => {
    class Spied extends Shouts {
      greet() {
        return 'before';
      }
    }
    const person = decorate(new Person(), Spied);
    Spied.prototype.greet = () => 'after';
    expect(person.greet()).toBe('after');
  });

  test('a collaborator that is a function overrides nothing', () => {
    class KeepsCallback {
      constructor(_inner, greet) {
        this.greet = greet;
      }
    }
    expect(
      decorate(
        new Person(),
        withArguments(KeepsCallback, () => 'callback'),
      ).greet(),
    ).toBe('Hi B.');
  });
});

describe('no escape', () => {
  class Chains {
    constructor(inner) {
      this.inner = inner;
    }
    layer() {
      return this;
    }
    async beneath() {
      return this.inner;
    }
  }

  test('the bare object, a layer and an inner view all come back as the decorated object', async () => {
    const person = decorate(new Person(), Nothing, Chains, AlsoNothing);
    for (const result of [person.itself(), await person.later(), person.layer(), await person.beneath()])
      expect(result).toBe(person);
  });

  test('so does a promise of another realm', async () => {
    const reader = decorate(
      {
        open() {
          return readFile('package.json').then(() => this);
        },
      },
      Nothing,
    );
    expect(await reader.open()).toBe(reader);
  });

  test('lazy thenables are left alone', () => {
    class Lazy extends Promise {}
    const results = [{ then: () => expect.unreachable() }, new Lazy(() => {})];
    const source = decorate(
      {
        query(index) {
          return results[index];
        },
      },
      Nothing,
    );
    results.forEach((result, index) => expect(source.query(index)).toBe(result));
  });
});

describe('derived methods', () => {
  test('reach every layer, also on a subclass, while other self-calls stay inside', () => {
    class Employee extends Person {}
    const person = decorate(new Employee(), Shouts, withArguments(Adds, '!'));
    expect([person.wave(), person.greetTwice()]).toEqual(['HI B.!', 'Hi B.Hi B.']);
  });

  test('are not derived on an unrelated class with the same name', () => {
    const other = decorate(
      {
        greet: () => 'hi',
        wave() {
          return this.greet();
        },
      },
      Shouts,
    );
    expect(other.wave()).toBe('hi');
  });

  test('can be declared on a layer', () => {
    class Welcomes {
      welcome() {
        return this.greet();
      }
    }
    derivedMethods(Welcomes, 'welcome');
    expect(decorate(new Person(), Welcomes, Shouts).welcome()).toBe('HI B.');
  });

  test('must exist', () => {
    expect(() => derivedMethods(Person, 'wafe')).toThrow(/no method "wafe" on Person/);
  });
});

test('a class with identical arguments is applied once, and with others it stacks', () => {
  const once = decorate(new Person(), withArguments(Adds, '!'), Shouts);
  expect(decorate(once, withArguments(Adds, '!'), Shouts)).toBe(once);
  expect(decorate(once, withArguments(Adds, '?')).greet()).toBe('HI B.!?');
});

test('undecorate, decoratorsOf and isDecorated', () => {
  const bare = new Person();
  const person = decorate(bare, Shouts, Nothing);
  expect(undecorate(person)).toBe(bare);
  expect([undecorate(bare), undecorate(null), decoratorsOf(person), decoratorsOf(bare)]).toEqual([
    bare,
    null,
    [Shouts, Nothing],
    [],
  ]);
  expect([
    isDecorated(person),
    isDecorated(person, Shouts),
    isDecorated(person, Adds),
    isDecorated(bare),
    isDecorated(3),
  ]).toEqual([true, true, false, false, false]);
  expect([isDecorated(Object.create(person)), isDecorated(new Proxy({}, { get: () => ({}) }))]).toEqual([false, false]);
});
