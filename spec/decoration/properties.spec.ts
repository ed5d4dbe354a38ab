import { inspect } from 'node:util';
import { decorate, DecoratorList, decoratorsOf, withArguments } from 'bedeck';
import fc from 'fast-check';

const settings = { seed: 20_261_220, numRuns: 300 };

class Account {
  #total = 0;
  get total() {
    return this.#total;
  }
  set total(value) {
    this.#total = value;
  }
  add(amount) {
    this.#total += amount;
    return this;
  }
  *[Symbol.iterator]() {
    yield this.#total;
  }
}

const passingThrough = () =>
  class {
    #inner;
    constructor(inner) {
      this.#inner = inner;
    }
    get total() {
      return this.#inner.total;
    }
    set total(value) {
      this.#inner.total = value;
    }
    add(amount) {
      return this.#inner.add(amount);
    }
  };
const LAYERS = [passingThrough(), passingThrough(), class {}, passingThrough()];
const layer = fc
  .tuple(fc.constantFrom(...LAYERS), fc.nat(2))
  .map(([Class, argument]) => withArguments(Class, argument));

const key = fc.constantFrom('a', 'b', 'total', 'length', 'then', '0', Symbol.for('mark'));
const operation = fc.oneof(
  key.map((name) => (object) => object[name]),
  key.map((name) => (object) => name in object),
  key.map((name) => (object) => Reflect.deleteProperty(object, name)),
  key.map((name) => (object) => Object.getOwnPropertyDescriptor(object, name)),
  fc.tuple(key, fc.integer()).map(
    ([name, value]) =>
      (object) =>
        Reflect.set(object, name, value),
  ),
  fc.integer().map((amount) => (object) => object.add(amount) === object),
  fc.constantFrom(
    (object) => [Reflect.ownKeys(object), { ...object }, [...object]],
    (object) => [JSON.stringify(object), inspect(object), String(object)],
    (object) => [object instanceof Account, object.constructor, object.add === object.add],
    (object) => Object.isFrozen(Object.freeze(object)),
  ),
);

test('a stack of pass-through layers cannot be told from the bare object', () => {
  const property = fc.property(
    fc.array(layer, { maxLength: 10 }),
    fc.array(operation, { maxLength: 30 }),
    (layers, operations) => {
      const bare = new Account();
      const decorated = decorate(new Account(), ...layers);
      expect(operations.map((apply) => apply(decorated))).toEqual(operations.map((apply) => apply(bare)));
    },
  );
  fc.assert(property, settings);
});

test('lists are associative, and the empty list changes nothing', () => {
  const list = fc.array(layer, { maxLength: 4 }).map((layers) => new DecoratorList(...layers));
  const property = fc.property(list, list, list, (first, second, third) => {
    const oneByOne = decoratorsOf(third.decorate(second.decorate(first.decorate(new Account()))));
    const groupings = [
      new DecoratorList(new DecoratorList(first, second), third),
      new DecoratorList(first, new DecoratorList(second, third)),
      new DecoratorList(new DecoratorList(), first).with(second, third),
    ];
    for (const grouping of groupings) expect(decoratorsOf(grouping.decorate(new Account()))).toEqual(oneByOne);
  });
  fc.assert(property, settings);
});
