import { Timestamps } from 'bedeck/behaviors';
import { aroundSave } from '../../support/users';
import { entity, id, openWith, summaryOf, text } from './support';

const time = { type: Date, nullable: true };
const LONG_AGO = new Date('2001-01-01T00:00:00Z');

describe.each(['sqlite', 'postgres'])('what layers are told by TypeORM on %s', (dialect) => {
  const json = dialect === 'sqlite' ? 'json' : 'jsonb';
  const Owner = entity('Owner', { id, name: text });
  const toOwner = { owner: { type: 'many-to-one', target: 'Owner' } };

  test('a transformer that edits its argument runs as often as without layers', async () => {
    let calls = 0;
    const transformer = { to: (data) => (calls++, Object.assign(data, { n: data.n + 1 })), from: (data) => data };
    const Box = entity('Box', { id, name: text, data: { type: json, transformer } });
    const { manager, hearing } = await openWith(dialect, Box);
    const saveTwice = async () => {
      calls = 0;
      const box = await manager.save(Box, { data: { n: 1 } });
      await manager.save(Box, Object.assign(box, { name: 'a' }));
      return { calls, held: box.data, stored: (await manager.findOneBy(Box, { id: box.id })).data };
    };
    const looks = aroundSave((save, { changes }) => changes && save());
    expect(await hearing(looks).during(saveTwice)).toEqual(await saveTwice());
  });

  test('a hidden column counts as changed only when it has', async () => {
    const Account = entity('Account', { id, name: text, password: { ...text, select: false } });
    const { manager, hearing, told } = await openWith(dialect, Account);
    const Hashes = aroundSave((save, account) => {
      if (account.changes.password) account.password = `hash(${account.password})`;
      return save();
    });
    const load = () => manager.createQueryBuilder(Account, 'a').addSelect('a.password').getOne();
    await hearing(Hashes).during(async () => {
      await manager.save(Account, { password: 'one' });
      await manager.save(Object.assign(await load(), { name: 'a' }));
      await manager.save(Account, { id: 1, name: 'b' });
      await manager.save(Account, { id: 1, password: 'two' });
    });
    expect(told.slice(1).map(({ changes }) => changes)).toEqual([
      { name: [null, 'a'] },
      { name: ['a', 'b'] },
      { password: ['hash(one)', 'hash(two)'] },
    ]);
    expect(told[2].values).toEqual({ id: 1, name: 'b' });
  });

  test('a stored child that gets part of its key from its parent is an update', async () => {
    const Order = entity(
      'Order',
      { id },
      { lines: { type: 'one-to-many', target: 'Line', inverseSide: 'order', cascade: true } },
    );
    const key = { type: Number, primary: true };
    const order = { type: 'many-to-one', target: 'Order', inverseSide: 'lines', joinColumn: { name: 'orderId' } };
    const Line = entity('Line', { orderId: key, place: key, name: text, createdAt: time }, { order });
    const { manager, hearing, told } = await openWith(dialect, Order, Line);
    await manager.save(Order, { lines: [{ place: 1, createdAt: LONG_AGO }] });
    await hearing()
      .with(Line, Timestamps)
      .during(() => manager.save(Order, { id: 1, lines: [{ place: 1, name: 'a' }] }));
    expect(told.map(summaryOf)).toEqual(['update Order {"id":1}', 'update Line {"orderId":1,"place":1} name']);
    expect((await manager.findOneBy(Line, { place: 1 })).createdAt).toEqual(LONG_AGO);
  });

  test('a null key, reordered JSON and a value that a transformer makes equal are no changes', async () => {
    const code = { ...text, transformer: { to: (value) => value?.toLowerCase(), from: (value) => value } };
    const Pet = entity('Pet', { id, code, data: { type: json }, updatedAt: time }, toOwner);
    const { manager, hearing, told } = await openWith(dialect, Owner, Pet);
    await manager.save(Pet, { code: 'a', data: { x: 1, long: 2 }, updatedAt: LONG_AGO });
    const pet = await manager.findOne(Pet, { where: { id: 1 }, relations: { owner: true } });
    Object.assign(pet, { code: 'A', data: { long: 2, x: 1 } });
    await hearing()
      .with(Pet, Timestamps)
      .during(() => manager.save(pet));
    expect(told.map(({ changes }) => changes)).toEqual([{}]);
    expect((await manager.findOneBy(Pet, { id: 1 })).updatedAt).toEqual(LONG_AGO);
  });

  test('a first parent comes from null, and a removed one goes to null', async () => {
    const Pet = entity('Pet', { id, name: text }, toOwner);
    const { manager, hearing, told } = await openWith(dialect, Owner, Pet);
    await manager.save(Owner, {});
    await manager.save(Pet, {});
    for (const owner of [{ id: 1 }, null]) await hearing().during(() => manager.save(Pet, { id: 1, owner }));
    expect(told.map(({ changes }) => changes)).toEqual([{ owner: [null, { id: 1 }] }, { owner: [{ id: 1 }, null] }]);
  });

  describe('in a cascade', () => {
    const pets = { type: 'one-to-many', target: 'Pet', inverseSide: 'owner', cascade: true };
    const Owner = entity('Owner', { id, name: text }, { pets });
    const Pet = entity('Pet', { id, name: text }, { owner: { ...toOwner.owner, inverseSide: 'pets' } });

    test('two objects for one row are one write', async () => {
      const { manager, hearing, told } = await openWith(dialect, Owner, Pet);
      await manager.save(Pet, {});
      const twice = ['a', 'a'].map((name) => ({ id: 1, name }));
      await hearing().during(() => manager.save(Owner, { pets: twice }));
      expect(told.map(summaryOf)).toEqual(['create Owner {"id":1}', 'update Pet {"id":1} name,owner']);
    });

    test('the layers of a lone parent finish before those of its children', async () => {
      const { manager, hearing } = await openWith(dialect, Owner, Pet);
      const finished = [];
      const Notes = aroundSave((save, { name }) => save().finally(() => finished.push(name)));
      await hearing(Notes).during(() => manager.save(Owner, { name: 'parent', pets: [{ name: 'a' }, { name: 'b' }] }));
      expect(finished).toEqual(['parent', 'a', 'b']);
    });

    test('what layers assign is stored in every chunk', async () => {
      const { manager, hearing, told } = await openWith(dialect, Owner, Pet);
      const Names = aroundSave((save, record) => ((record.name = 'named'), save()));
      await hearing(Names).during(() => manager.save(Owner, [{ pets: [{}] }, { pets: [{}] }], { chunk: 1 }));
      expect(told.map(({ model }) => model)).toEqual(['Owner', 'Pet', 'Owner', 'Pet']);
      expect(await manager.countBy(Pet, { name: 'named' })).toBe(2);
    });

    test('a child that only a subscriber changes has its layers', async () => {
      const { source, manager, hearing, told } = await openWith(dialect, Owner, Pet);
      const owner = await manager.save(Owner, { pets: [{}] });
      source.subscribers.push({ beforeUpdate: () => (owner.pets[0].name = 'a') });
      await hearing().during(() => manager.save(Owner, Object.assign(owner, { name: 'a' })));
      expect(told.map(summaryOf)).toEqual(['update Owner {"id":1} name', 'update Pet {"id":1} name']);
    });
  });

  test.each([true, false])('what SQL computes is told as a value, with reload: %s', async (reload) => {
    const Counter = entity('Counter', {
      id,
      n: { type: Number, default: 4 },
      version: { type: Number, version: true },
    });
    const { manager, hearing, told } = await openWith(dialect, Counter);
    await hearing().during(async () => {
      await manager.save(Counter, {}, { reload });
      await manager.save(Counter, { id: 1, n: () => 'n + 1' }, { reload });
    });
    expect(told.map(({ values }) => values)).toEqual([
      { id: 1, n: 4, version: 1 },
      { id: 1, n: 5, version: 2 },
    ]);
  });

  test('what a layer assigns in a soft removal or a recovery is stored, and the caller’s other edits are not', async () => {
    const Note = entity('Note', { id, body: text, deletedBy: text, deletedAt: { ...time, deleteDate: true } });
    const { manager, hearing, told } = await openWith(dialect, Note);
    class NamesRemover {
      constructor(note) {
        this.note = note;
      }
      destroy() {
        this.note.deletedBy = "o'hara";
        return this.note.destroy();
      }
      save() {
        this.note.deletedBy = null;
        return this.note.save();
      }
    }
    const note = Object.assign(await manager.save(Note, { body: 'stored' }), { body: 'edited' });
    const stored = () => manager.findOne(Note, { where: { id: 1 }, withDeleted: true });
    await hearing(NamesRemover).during(() => manager.softRemove(Note, note));
    expect(await stored()).toMatchObject({ body: 'stored', deletedBy: "o'hara", deletedAt: expect.anything() });
    await hearing(NamesRemover).during(() => manager.recover(Note, note));
    expect(await stored()).toMatchObject({ body: 'stored', deletedBy: null, deletedAt: null });
    expect(told.map(summaryOf)).toEqual(['destroy Note {"id":1}', 'update Note {"id":1} deletedBy,deletedAt']);
  });

  test('a row that goes after TypeORM has read it is not told', async () => {
    const { source, manager, hearing, told } = await openWith(dialect, Owner);
    const owners = await manager.save(Owner, [{}, {}, {}]);
    const takeRow = (number) => (event) => event.manager.query(`delete from owner where id = ${number}`);
    source.subscribers.push({ beforeUpdate: takeRow(1), beforeRemove: takeRow(2) });
    await hearing().during(async () => {
      await manager.save(Owner, { id: 1, name: 'a' });
      await manager.remove(Owner, owners.slice(1));
    });
    expect(told.map(summaryOf)).toEqual(['destroy Owner {"id":3}']);
  });

  test('a layer that writes its own entity through TypeORM is heard, and the row is inserted once', async () => {
    const Code = entity('Code', { id: { type: Number, primary: true }, name: text });
    const { manager, hearing, told } = await openWith(dialect, Code);
    const SavesFirst = aroundSave(async (save, code) => {
      await code.database.native.save(Code, code);
      code.name = 'a';
      return save();
    });
    await hearing(SavesFirst).during(() => manager.save(Code, { id: 7 }));
    expect(told.map(summaryOf)).toEqual(['create Code {"id":7}', 'update Code {"id":7} name']);
  });

  test('an edit of a value that keeps its content private is stored', async () => {
    class Money {
      #cents;
      constructor(cents) {
        this.#cents = cents;
      }
      add = (cents) => (this.#cents += cents);
      cents = () => this.#cents;
    }
    const transformer = { to: (money) => money.cents(), from: (cents) => new Money(cents) };
    const Wallet = entity('Wallet', { id, balance: { type: Number, transformer } });
    const { manager, hearing } = await openWith(dialect, Wallet);
    const wallet = await manager.save(Wallet, { balance: new Money(1) });
    await hearing(aroundSave((save, { balance }) => (balance.add(1), save()))).during(() =>
      manager.save(Wallet, wallet),
    );
    expect(await manager.query('select balance from wallet')).toEqual([{ balance: 2 }]);
  });

  test('a layer that sets a parent causes no second read, and no write if the parent is the same', async () => {
    const Pet = entity('Pet', { id }, toOwner);
    const { manager, hearing, statements, told } = await openWith(dialect, Owner, Pet);
    await manager.save(Owner, [{}, {}]);
    await manager.save(Pet, { owner: { id: 1 } });
    statements.length = 0;
    for (const id of [1, 2])
      await hearing(aroundSave((save, pet) => ((pet.owner = { id }), save()))).during(() =>
        manager.save(Pet, { id: 1 }),
      );
    const verbs = statements.map((sql) => sql.split(' ')[0]).filter((verb) => ['SELECT', 'UPDATE'].includes(verb));
    expect(verbs).toEqual(['SELECT', 'SELECT', 'UPDATE']);
    expect(told.map(({ changes }) => changes)).toEqual([{}, { owner: [{ id: 1 }, { id: 2 }] }]);
  });

  test('a decorated save sends as many statements as a plain one, also if a layer assigns', async () => {
    const Post = entity('Post', { id, title: text, updatedAt: time });
    const { manager, hearing, statements } = await openWith(dialect, Post);
    await manager.save(Post, [{}, {}]);
    const verbsOf = async (title) => {
      statements.length = 0;
      await manager.save(Post, { id: 1, title });
      await manager.save(
        Post,
        [1, 2].map((id) => ({ id, title: `${title}!` })),
      );
      return statements.map((sql) => sql.split(' ')[0]);
    };
    expect(await hearing(Timestamps).during(() => verbsOf('a'))).toEqual(await verbsOf('b'));
  });
});
