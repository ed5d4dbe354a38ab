import { EntitySchema, raw, Type } from '@mikro-orm/postgresql';
import { withArguments } from 'bedeck';
import { Timestamps, Transactional } from 'bedeck/behaviors';
import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { emptyTarget } from '../support/databases';
import { failureOf } from '../support/resources';
import { aroundSave, Hears } from '../support/users';
import { initMikroOrm, isEarly6, major } from './harnesses/mikro-orm';

const boom = new Error('boom');
const text = { type: 'string', nullable: true };
const number = { type: 'number', nullable: true };

class SavesInPlaceOfDestroy {
  constructor(record) {
    this.record = record;
  }

  async destroy() {
    this.record.name = 'gone';
    await this.record.save();
  }
}

/** One entity, `Item`, with an id, a name and `properties`. Its table starts with the rows 1, 2 and 3. */
async function setUp(dialect, { properties, meta, more = [], ...options } = {}) {
  class Item {}
  const schema = new EntitySchema({
    class: Item,
    tableName: 'items',
    properties: { id: { type: 'number', primary: true }, name: text, ...properties },
    ...meta,
  });
  const target = await emptyTarget(dialect, { wholeDatabase: true });
  const mikro = await initMikroOrm(dialect, target, { entities: [schema, ...more], ...options });
  await createTables(mikro, meta?.schema && { schema: 'public' });
  const rows = (sql) => mikro.em.fork().execute(sql);
  await rows("insert into items (name) values ('a'), ('b'), ('c')");
  const heard = [];
  const hears = withArguments(Hears, (write) => heard.push(write));
  const [orm, em] = [adaptMikroOrm(mikro), mikro.em.fork()];
  const flushWith = (...layers) => orm.with(Item, ...layers).during(() => em.flush());
  const items = () => em.find(Item, {}, { orderBy: { id: 'asc' } });
  return { mikro, orm, em, Item, rows, heard, hears, flushWith, items };
}

function createTables({ schema }, options) {
  return major === 6 ? schema.createSchema(options) : schema.create(options);
}

describe.each(['sqlite', 'postgres'])('what MikroORM writes on %s', (dialect) => {
  test('Timestamps moves the date of a loaded entity that has another change', async () => {
    const { em, Item, rows, flushWith } = await setUp(dialect, {
      properties: { updatedAt: { type: 'Date', nullable: true } },
    });
    const [earlier, now] = [new Date('2001-01-01T00:00:00Z'), new Date('2011-01-01T00:00:00Z')];
    await em.nativeUpdate(Item, 1, { updatedAt: earlier });
    (await em.findOne(Item, 1)).name = 'new';
    await flushWith(withArguments(Timestamps, () => now));
    expect((await em.fork().findOne(Item, 1)).updatedAt.getTime()).toBe(now.getTime());
    expect(await rows('select name from items where id = 1')).toEqual([{ name: 'new' }]);
  });

  describe.each([
    ['update', (_em, item) => (item.name = 'new')],
    ['destroy', (em, item) => em.remove(item)],
  ])('the %s of a row that is gone', (kind, change) => {
    test('has no effect', async () => {
      const { em, rows, heard, hears, flushWith, items } = await setUp(dialect);
      change(em, (await items())[0]);
      await rows('delete from items where id = 1');
      await flushWith(hears);
      expect(heard).toEqual([]);
    });

    test('has no effect, though the other rows of its statement have', async () => {
      const { em, rows, heard, hears, flushWith, items } = await setUp(dialect);
      for (const item of await items()) change(em, item);
      await rows('delete from items where id = 2');
      await flushWith(hears);
      expect(heard).toMatchObject([1, 3].map((id) => ({ kind, key: { id } })));
    });
  });

  test('a field that an after-hook resets is told as it was written', async () => {
    const { em, Item, heard, hears, flushWith } = await setUp(dialect, {
      meta: { hooks: { afterCreate: [({ entity }) => (entity.name = null)] } },
    });
    em.create(Item, { name: 'secret' });
    await flushWith(hears);
    expect(heard).toMatchObject([{ values: { name: 'secret' }, changes: { name: [undefined, 'secret'] } }]);
  });

  test('what one entity’s hook does to another, too late to be written, is not told', async () => {
    const loaded = [];
    const { heard, hears, flushWith, items } = await setUp(dialect, {
      meta: { hooks: { beforeUpdate: [({ entity }) => entity.id === 2 && (loaded[0].name = 'too late')] } },
    });
    loaded.push(...(await items()));
    for (const item of loaded.slice(0, 2)) item.name = 'new';
    await flushWith(hears);
    expect(heard.map(({ values }) => values.name)).toEqual(['new', 'new']);
  });

  (isEarly6 && dialect === 'sqlite' ? test.skip : test)(
    'an SQL expression is told as the number that it made',
    async () => {
      const { em, rows, heard, hears, flushWith, Item } = await setUp(dialect, { properties: { n: number } });
      await rows('update items set n = 4');
      em.getReference(Item, 1).n = raw('n + 1');
      await flushWith(hears);
      expect(heard).toMatchObject([{ values: { n: 5 }, changes: { n: [4, 5] } }]);
    },
  );

  test('two entities that swap a unique value have their layers, which see and may change it', async () => {
    const { rows, heard, hears, flushWith, items } = await setUp(dialect, {
      properties: { name: { ...text, unique: true } },
    });
    const [first, second] = await items();
    [first.name, second.name] = ['z', 'a'];
    const Shouts = aroundSave((save, item) => ((item.name = item.changes.name[1].toUpperCase()), save()));
    await flushWith(hears, Shouts);
    expect(heard.map(({ changes }) => changes.name)).toEqual([
      ['a', 'Z'],
      ['b', 'A'],
    ]);
    expect(await rows('select name from items order by id')).toEqual(['Z', 'A', 'c'].map((name) => ({ name })));
  });

  test('a layer may edit in place, and may change another entity of the flush', async () => {
    const { em, Item, flushWith, items } = await setUp(dialect, {
      properties: { data: { type: 'json', nullable: true } },
    });
    const [first, second] = await items();
    [first.name, second.data] = ['new', { n: 1 }];
    await flushWith(aroundSave((save, { data }) => (data && (data.n++, (first.name = 'changed')), save())));
    expect(await em.fork().find(Item, [1, 2], { orderBy: { id: 'asc' } })).toMatchObject([
      { name: 'changed' },
      { data: { n: 2 } },
    ]);
  });

  test('the key that a layer gives a new parent reaches its child', async () => {
    const Owner = new EntitySchema({ name: 'Owner', properties: { code: { type: 'string', primary: true } } });
    const { em, orm, Item, rows } = await setUp(dialect, {
      properties: { owner: { kind: 'm:1', entity: () => Owner, nullable: true } },
      more: [Owner],
    });
    em.create(Item, { owner: em.create(Owner, {}) });
    const GivesKey = aroundSave((save, owner) => ((owner.code = 'k'), save()));
    await orm.with(Owner, GivesKey).during(() => em.flush());
    expect(await rows('select owner_code from items where id = 4')).toEqual([{ owner_code: 'k' }]);
  });

  test('a save in place of a destroy checks and raises the version', async () => {
    const { em, rows, heard, hears, flushWith, items } = await setUp(dialect, {
      properties: { version: { type: 'number', version: true } },
    });
    const [first, second] = await items();
    em.remove(first);
    await flushWith(SavesInPlaceOfDestroy, hears);
    expect(heard).toMatchObject([{ kind: 'update', changes: { name: ['a', 'gone'], version: [1, 2] } }]);
    await rows('update items set version = 7 where id = 2');
    em.remove(second);
    expect((await failureOf(flushWith(SavesInPlaceOfDestroy, hears))).name).toBe('OptimisticLockError');
  });

  test('a lazy value in a Ref, a relation held as its key, and an array of embeddables keep their forms', async () => {
    const Line = new EntitySchema({ name: 'Line', embeddable: true, properties: { itemCount: number } });
    const Owner = new EntitySchema({ name: 'Owner', properties: { id: { type: 'number', primary: true } } });
    const { em, Item, heard, hears, flushWith, rows } = await setUp(dialect, {
      properties: {
        story: { ...text, lazy: true, ref: true },
        owner: { kind: 'm:1', entity: () => Owner, mapToPk: true, nullable: true },
        lines: { kind: 'embedded', entity: () => Line, array: true, object: true, nullable: true },
      },
      more: [Line, Owner],
    });
    await em.insert(Owner, { id: 7 });
    await rows(`update items set story = 'old', lines = '[{"item_count": 1}]'`);
    const item = await em.findOne(Item, 1);
    item.story.set('new');
    item.owner = 7;
    item.lines[0].itemCount++;
    await flushWith(hears);
    const [{ changes }] = heard;
    expect(changes.story.map((story) => story.unwrap())).toEqual(['old', 'new']);
    expect(changes.owner).toEqual([null, 7]);
    expect(changes.lines).toEqual([[{ itemCount: 1 }], [{ itemCount: 2 }]]);
  });

  test('a layer that only listens calls no getter of the entity', async () => {
    const counts = [];
    for (const hasLayer of [false, true]) {
      const { em, Item, hears, flushWith } = await setUp(dialect, { properties: { label: { ...text, getter: true } } });
      let count = 0;
      Object.defineProperty(Item.prototype, 'label', { get: () => (count++, 'x'), set() {} });
      em.persist(new Item());
      await (hasLayer ? flushWith(hears) : em.flush());
      counts.push(count);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  test('a custom type may give an object that has a cycle', async () => {
    const ring = (label) => ((it) => Object.assign(it, { next: it }))({ label });
    class RingType extends Type {
      convertToDatabaseValue = (value) => value?.label ?? value;
      convertToJSValue = (label) => label && ring(label);
      getColumnType = () => 'text';
    }
    const { em, Item, heard, hears, flushWith } = await setUp(dialect, {
      properties: { ring: { type: RingType, nullable: true } },
    });
    const item = Object.assign(new Item(), { ring: ring('a') });
    em.persist(item);
    await flushWith(hears);
    item.ring = ring('b');
    await flushWith(hears);
    expect(heard[1].changes.ring).toEqual([ring('a'), ring('b')]);
  });

  describe.each([{ disableTransactions: true }, { implicitTransactions: false }])('with %j', (options) => {
    test('no transaction is begun, so a hook may read, and a row stays after a later failure', async () => {
      const readsThenThrows = async ({ em, entity }) => {
        await em.fork().count(entity.constructor);
        throw boom;
      };
      const { em, Item, rows, heard, hears, flushWith } = await setUp(dialect, {
        ...options,
        meta: { hooks: { afterCreate: [readsThenThrows] } },
      });
      em.create(Item, { name: 'd' });
      await expect(flushWith(hears)).rejects.toBe(boom);
      expect(await rows('select name from items where id = 4')).toEqual([{ name: 'd' }]);
      expect(heard).toMatchObject([{ kind: 'create' }]);
    });

    test('an effect may use the entity manager that flushed', async () => {
      const { em, Item, rows, flushWith } = await setUp(dialect, options);
      em.create(Item, { name: 'd' });
      await flushWith(withArguments(Hears, () => (em.create(Item, { name: 'e' }), em.flush())));
      expect(await rows('select name from items where id = 5')).toEqual([{ name: 'e' }]);
    });

    test('a layer that asks for a transaction gets one', async () => {
      const { em, Item, rows, heard, hears, flushWith } = await setUp(dialect, options);
      const FailsLate = aroundSave((save) => save().then(() => Promise.reject(boom)));
      em.create(Item, { name: 'd' });
      await expect(flushWith(hears, FailsLate, Transactional)).rejects.toBe(boom);
      expect(await rows('select name from items where id > 3')).toEqual([]);
      expect(heard).toEqual([]);
    });
  });

  test('with no implicit transactions, the one that a layer opens through MikroORM takes in the flush', async () => {
    const { em, Item, rows, flushWith } = await setUp(dialect, { implicitTransactions: false });
    const AddsAndFails = aroundSave(async (save, { database }) => {
      await database.native.transactional((inner) => inner.insert(Item, { name: 'added' }));
      await save();
      throw boom;
    });
    em.create(Item, { name: 'd' });
    await expect(flushWith(AddsAndFails)).rejects.toBe(boom);
    expect(await rows('select name from items where id > 3')).toEqual([]);
  });

  test('a subscriber that throws after the commit does not stop the effects', async () => {
    const { em, Item, heard, hears, flushWith } = await setUp(dialect);
    em.getEventManager().registerSubscriber({ afterTransactionCommit: () => Promise.reject(boom) });
    em.create(Item, { name: 'd' });
    await failureOf(flushWith(hears));
    expect(heard).toMatchObject([{ kind: 'create' }]);
  });

  test('a fork with an event manager of its own has the layers too', async () => {
    const { mikro, orm, Item, heard, hears } = await setUp(dialect);
    const em = mikro.em.fork({ freshEventManager: true });
    em.create(Item, { name: 'd' });
    await orm.with(Item, hears).during(() => em.flush());
    expect(heard).toMatchObject([{ kind: 'create' }]);
  });
});

(major === 6 ? describe.skip : describe).each(['sqlite', 'postgres'])('MikroORM 7 on %s', (dialect) => {
  const id = { type: 'number', primary: true };

  test('an entity that has a table for each of its classes is one write, with its layers once', async () => {
    class Animal {}
    class Dog extends Animal {}
    const animal = new EntitySchema({ class: Animal, inheritance: 'tpt', properties: { id, name: text } });
    const dog = new EntitySchema({ class: Dog, extends: animal, properties: { breed: text } });
    const { em, orm, heard, hears, rows } = await setUp(dialect, { more: [animal, dog] });
    const Names = aroundSave((save, record) => ((record.name = `a ${record.breed}`), save()));
    const flush = () => orm.with(Animal, hears, Names).during(() => em.flush());
    const rex = em.create(Dog, { breed: 'pug' });
    await flush();
    rex.breed = 'collie';
    await flush();
    expect(await rows('select name from animal')).toEqual([{ name: 'a collie' }]);
    em.remove(rex);
    await flush();
    expect(heard).toMatchObject([
      { kind: 'create', values: { id: 1, name: 'a pug', breed: 'pug' } },
      { kind: 'update', changes: { name: ['a pug', 'a collie'], breed: ['pug', 'collie'] } },
      { kind: 'destroy', values: { id: 1, name: 'a collie', breed: 'collie' } },
    ]);
  });

  test('a polymorphic relation is told as its entity', async () => {
    const [Cat, Car] = ['Cat', 'Car'].map((name) => new EntitySchema({ name, properties: { id } }));
    const { em, Item, heard, hears, flushWith } = await setUp(dialect, {
      properties: { topic: { kind: 'm:1', entity: () => [Cat, Car], nullable: true } },
      more: [Cat, Car],
    });
    const item = em.create(Item, { topic: em.create(Cat, {}) });
    await flushWith(hears);
    expect(heard[0].values.topic).toBe(item.topic);
    em.clear();
    em.remove(em.getReference(Item, item.id));
    await flushWith(hears);
    expect(heard[1].values.topic.constructor.name).toBe('Cat');
  });
});

describe('MikroORM on PostgreSQL', () => {
  test('a layer’s own save goes to the schema that its entity came from', async () => {
    const { mikro, em, Item, rows, heard, hears, flushWith } = await setUp('postgres', { meta: { schema: '*' } });
    await createTables(mikro, { schema: 'tenant' });
    await rows("insert into tenant.items (name) values ('theirs')");
    em.remove(await em.findOne(Item, 1, { schema: 'tenant' }));
    await flushWith(SavesInPlaceOfDestroy, hears);
    expect(await rows('select name from tenant.items')).toEqual([{ name: 'gone' }]);
    expect(await rows('select name from public.items where id = 1')).toEqual([{ name: 'a' }]);
    expect(heard).toMatchObject([{ changes: { name: ['theirs', 'gone'] } }]);
  });

  test('a subclass of the platform is still known for PostgreSQL, whose commit may be a rollback', async () => {
    const { mikro, orm: first, Item, heard, hears } = await setUp('postgres');
    first.remove();
    const platform = mikro.em.getPlatform();
    Object.setPrototypeOf(platform, class Ours extends platform.constructor {}.prototype);
    const careless = async (em) => {
      em.create(Item, { name: 'd' });
      await em.flush();
      await em.execute('select nonsense').catch(() => {});
    };
    const useCase = adaptMikroOrm(mikro).with(Item, hears);
    expect((await failureOf(useCase.during(() => mikro.em.fork().transactional(careless)))).code).toBe(
      'TRANSACTION_ABORTED',
    );
    expect(heard).toEqual([]);
  });
});

describe('adaptMikroOrm', () => {
  test('with takes the base of an entity, and refuses any other class', async () => {
    class Base {}
    class Child extends Base {}
    const child = new EntitySchema({ class: Child, properties: { id: { ...number, primary: true } } });
    const { orm } = await setUp('sqlite', { more: [child] });
    expect(() => orm.with(Base, Transactional)).not.toThrow();
    expect(() => orm.with(class Stranger {}, Transactional)).toThrow('Stranger is neither');
  });

  test.each([
    ['persistToDatabase', (em) => em.getUnitOfWork()],
    ['executeDeletes', (em) => em.getUnitOfWork().getChangeSetPersister()],
  ])('refuses a MikroORM that has no %s, and leaves it as it was', async (name, ownerIn) => {
    const { mikro, orm, em } = await setUp('sqlite');
    orm.remove();
    const prototype = Object.getPrototypeOf(ownerIn(em));
    const method = Object.getOwnPropertyDescriptor(prototype, name);
    delete prototype[name];
    try {
      expect(() => adaptMikroOrm(mikro)).toThrow(expect.objectContaining({ code: 'UNSUPPORTED_VERSION' }));
    } finally {
      Object.defineProperty(prototype, name, method);
    }
    expect(Object.hasOwn(mikro.em.getConnection(), 'commit')).toBe(false);
  });
});
