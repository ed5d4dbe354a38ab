import { DecoratorList } from 'bedeck';

export class Track {
  constructor(length) {
    this.length = length;
    this.name = 'Track';
  }

  weigh(extra) {
    return this.length + extra;
  }
}

// Real layers are distinct pieces of source. Classes from one closure would share the engine's type feedback.
const classes = (depth, members) =>
  Array.from({ length: depth }, (_, index) =>
    (0, eval)(`(class Layer${index} {
      constructor(inner) { this.inner = inner; }
      weigh(extra) { return this.inner.weigh(extra) + 1; }
      ${members}
    })`),
  );

const FORWARDING = ['length', 'name'].map(
  (name) => `get ${name}() { return this.inner.${name}; } set ${name}(value) { this.inner.${name} = value; }`,
);

function proxied(inner, layer) {
  return new Proxy(inner, {
    get(target, name) {
      const owner = name in layer ? layer : target;
      const value = owner[name];
      return typeof value === 'function' ? value.bind(owner) : value;
    },
  });
}

/** Each gives a function that wraps an object in `depth` layers, every one of which overrides `weigh`. */
export const CONTENDERS = {
  'hand-written classes': (depth) => {
    const layers = classes(depth, FORWARDING.join(' '));
    return (bare) => layers.reduce((inner, Layer) => new Layer(inner), bare);
  },
  'a Proxy per layer': (depth) => {
    const layers = classes(depth, '');
    return (bare) => layers.reduce((inner, Layer) => proxied(inner, new Layer(inner)), bare);
  },
  bedeck: (depth) => {
    const list = new DecoratorList(...classes(depth, ''));
    return (bare) => list.decorate(bare);
  },
};
