import { atomically, membersOf, Transactional, withEffect } from 'bedeck/behaviors';

/** Each gives a layer that changes nothing. `hearing` collects what the layers of one run are told. */
const LAYERS = {
  tells: (hearing) =>
    around((record, call) =>
      withEffect(record, call, (write) => hearing.told.push(write), { when: (write) => hearing.heard.push(write) > 0 }),
    ),
  looks: () =>
    around((record, call, verb) => {
      const members = membersOf(record);
      const mayAsk =
        members.database.nativeOptions?.chunk === undefined && (verb === 'save' || !members.comparesWithRow);
      // Where TypeORM has not compared an entity with its row, `changes` has to ask the transformers, as the manual says.
      JSON.stringify([members.isNew, mayAsk && Object.keys(members.changes)]);
      return call();
    }),
  transactional: () => Transactional,
  atomically: () => around((record, call) => atomically(record, call, () => {})),
};

const ATOMIC = ['transactional', 'atomically'];

/** The names of one program's layers, innermost first. One of them is always `tells`. */
export function randomLayers(random) {
  const names = random.chance(0.3) ? random.list(1, 2, () => random.pick(ATOMIC)) : [];
  for (const name of random.chance(0.3) ? ['tells', 'looks'] : ['tells'])
    names.splice(random.integer(0, names.length), 0, name);
  return names;
}

export function isAtomic(names) {
  return names.some((name) => ATOMIC.includes(name));
}

export function layersNamed(names, hearing) {
  return names.map((name) => LAYERS[name](hearing));
}

function around(wrap) {
  return class {
    #record;

    constructor(record) {
      this.#record = record;
    }

    save(options) {
      return wrap(this.#record, () => this.#record.save(options), 'save');
    }

    destroy() {
      return wrap(this.#record, () => this.#record.destroy(), 'destroy');
    }
  };
}
